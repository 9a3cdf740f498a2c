"""Charging demand by year, period, technology and place: the planner's table, or an estimate."""

from chargeplan.common.arrays import Ints
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.calibration import calibrate
from chargeplan.demand.fleet import fleet_of, has_forecast
from chargeplan.demand.needs import find_needs
from chargeplan.demand.observed import has_log
from chargeplan.demand.residents import residents_demand
from chargeplan.demand.table import table_demand
from chargeplan.demand.years import plan_years, year_labels
from chargeplan.errors import InfeasibleError
from chargeplan.model.city import City
from chargeplan.model.demand import NEED_COLUMNS, NIGHT, Demand

DEMAND_LAYERS = (
    *("area", "addresses", "charging_demand", "industrial_areas", "population", "roads"),
    *("shops", "stations", "zones", *NEED_COLUMNS),
)


def city_demand(city: City, scenario: SizingScenario) -> Demand:
    if len(city.layers.get("charging_demand", ())):
        return table_demand(city, scenario)
    if not city["population"]["residents"].any():
        raise InfeasibleError(
            "The area has no residents, so charging demand cannot be estimated. Give "
            "sources.population or a table of charging demand."
        )
    years = plan_years(scenario)
    labels = year_labels(city, scenario, years)
    if scenario.demand.model == "residents":
        return residents_demand(city, scenario, years, labels)
    fleet = fleet_of(city, scenario, years)
    needs = find_needs(city, scenario, fleet)
    kwh, figures, warnings = needs.kwh, needs.figures, needs.warnings
    if scenario.demand.calibrate and has_log(city) and kwh[-1].any():
        calibrated = calibrate(city, scenario, needs)
        kwh, figures = calibrated.kwh, figures | calibrated.figures
        warnings += calibrated.warnings
    figures["night_share"] = float(kwh[-1, NIGHT].sum() / (kwh[-1].sum() or 1))
    used = kwh.any(axis=(0, 1, 2))
    return Demand(
        places=needs.places[used].reset_index(drop=True),
        kwh=kwh[..., used],
        years=years,
        estimated=True,
        cars=fleet.cars,
        hybrids=fleet.hybrids.sum(axis=1),
        year_labels=labels,
        figures=figures,
        warnings=(*_fleet_warnings(city, scenario, years), *warnings),
    )


def _fleet_warnings(city: City, scenario: SizingScenario, years: Ints) -> list[str]:
    """Say where the plan does not follow the planner's forecast."""
    rows = city.layers.get("fleet_forecast")
    if rows is None or rows.empty:
        return []
    if not has_forecast(city, scenario):
        return ["sources.fleet is not used, since sizing.demand.evs_per_resident is set."]
    if scenario.demand.growth is not None:
        return ["sources.fleet gives only the first year, since sizing.demand.growth is set."]
    first, last = rows["year"].min(), rows["year"].max()
    if first <= years[0] and years[-1] <= last:
        return []
    given = f"{first} to {last}" if first < last else f"{first}"
    return [
        f"sources.fleet covers {given}. The cars of the plan's other years are an estimate along "
        "an S-curve."
    ]
