"""Demand from the planner's own table."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Ints
from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.base import suggestion
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.fleet import fleet_of, has_forecast, kwh_per_car, technology_shares
from chargeplan.demand.years import FIRST_CALENDAR_YEAR, plan_years, year_labels
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.demand import Demand


def table_demand(city: City, scenario: SizingScenario) -> Demand:
    """A table without years is the first year's demand, and grows as the fleet does."""
    table, names = city["charging_demand"], list(scenario.technologies)
    technology = table["technology"].str.strip().str.lower()
    _check_table(table, technology, names)
    _, first, place = np.unique(centres(table), axis=0, return_index=True, return_inverse=True)
    period, periods = pd.factorize(table["period"].fillna("").str.strip().str.lower(), sort=True)
    given, year = np.unique(table["year"].fillna(0).to_numpy(np.int64), return_inverse=True)

    # A row that names no technology is shared among them all.
    shares = (technology.fillna("").to_numpy()[:, None] == np.array(names)).astype(np.float64)
    shares[technology.isna()] = technology_shares(scenario)
    kwh = np.zeros((len(given), len(periods), len(first), len(names)))
    np.add.at(kwh, (year, period, place), shares * table[["demand_kwh"]].to_numpy())
    kwh = kwh.swapaxes(2, 3)
    dated = table["year"].notna().all()
    if dated:
        chosen = _chosen_years(given, scenario)
        labels, kwh = given[chosen], kwh[chosen]
        numbered = labels[0] < FIRST_CALENDAR_YEAR
        years = labels - labels[0] + scenario.this_year + 1 if numbered else labels
    else:
        years = plan_years(scenario)
        labels = year_labels(city, scenario, years)
    fleet = fleet_of(city, scenario, years)
    if not dated:
        kwh = kwh * fleet.growth[:, None, None, None]
    if has_forecast(city, scenario) or scenario.demand.cars_today:
        cars, hybrids = fleet.cars, fleet.hybrids.sum(axis=1)
    else:
        cars, hybrids = kwh.sum(axis=(1, 2, 3)) / kwh_per_car(scenario), np.zeros(len(years))
    ids = table["source_id"].fillna(pd.Series(place + 1, table.index).astype("str"))
    places = GeoDataFrame(
        {"zone_id": ids.to_numpy()[first]}, geometry=table.geometry.to_numpy()[first], crs=table.crs
    )
    return Demand(
        places, kwh, years, estimated=False, cars=cars, hybrids=hybrids, year_labels=labels
    )


def _chosen_years(given: Ints, scenario: SizingScenario) -> Ints:
    chosen = np.flatnonzero(given >= (scenario.first_year or 0))[: scenario.years]
    listed = ", ".join(map(str, given))
    if len(chosen) < (scenario.years or 1):
        raise InputError(
            f"The charging demand is given for {listed}, which leaves "
            f"{counted(len(chosen), 'year')} to plan. Change or remove years and first_year."
        )
    if isinstance(scenario.budget, tuple) and len(scenario.budget) != len(chosen):
        raise InputError(
            f"budget lists {counted(len(scenario.budget), 'year')}, but the charging demand is "
            f"given for {listed}. Give one sum, or one for each year."
        )
    return chosen


def _check_table(table: GeoDataFrame, technology: pd.Series, names: list[str]) -> None:
    def rows(wrong: pd.Series) -> str:
        return f"{wrong.sum():,} of {counted(len(table), 'row')}"

    amounts, years = table["demand_kwh"], table["year"]
    if (wrong := ~amounts.between(0, np.inf, inclusive="left")).any():
        row = table[wrong].iloc[0]
        raise InputError(
            f"The charging demand is negative or missing in {rows(wrong)}, first at "
            f"{row['source_id']} with {row['demand_kwh']:g} kWh. Give zero or more."
        )
    if (wrong := technology.notna() & ~technology.isin(names)).any():
        name = technology[wrong].iloc[0]
        wrong = technology == name
        raise InputError(
            f"The charging demand names the unknown technology '{name}' in {rows(wrong)} "
            f"({amounts[wrong].sum():,.0f} kWh). {suggestion(name, names)} Correct it, or describe "
            "it under the scenario's technologies."
        )
    if years.notna().any() and (wrong := years % 1 != 0).any():
        raise InputError(
            f"The charging demand has no whole year in {rows(wrong)}. Give every row a year, or "
            "none."
        )
