"""Charging demand by year, period, technology and place: the planner's table, or an estimate."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import Geometries, centres, square_grid
from chargeplan.common.text import counted
from chargeplan.config.base import suggestion
from chargeplan.config.sizing import SizingScenario
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.city import City
from chargeplan.model.demand import Demand
from chargeplan.sources.estimates import spread_over, sum_within

_DEFAULT_YEARS = 3
# Within a transport zone, trips end at homes, shops and works, here weighed in residents.
_RESIDENTS_PER_SHOP, _RESIDENTS_PER_INDUSTRIAL_M2 = 50, 0.005


def city_demand(city: City, scenario: SizingScenario) -> Demand:
    if len(city.layers.get("charging_demand", ())):
        return _from_table(city["charging_demand"], scenario)
    return _estimate(city, scenario)


def grid_cells(city: City, cell_m: float) -> GeoDataFrame:
    """Cells named by their column and row in the UTM grid, so an id survives a new boundary."""
    cells = square_grid(city.outline, cell_m)
    corners = shapely.get_coordinates(shapely.point_on_surface(cells)) // cell_m
    names = [f"cell/{x:.0f}-{y:.0f}" for x, y in corners]
    return GeoDataFrame({"zone_id": names}, geometry=cells, crs=city.crs)


def kwh_per_car(scenario: SizingScenario) -> float:
    """What one car takes from public chargers in a day."""
    return scenario.demand.km_per_day * scenario.demand.kwh_per_km * scenario.demand.public_share


def _horizon(scenario: SizingScenario) -> tuple[Ints, Floats]:
    """The years, and each one's demand as a multiple of the first's."""
    listed = len(scenario.target) if len(scenario.target) > 1 else None
    steps = np.arange(scenario.years or listed or _DEFAULT_YEARS, dtype=np.int64)
    return steps + (scenario.first_year or 1), (1 + scenario.demand.growth) ** steps.astype(
        np.float64
    )


def _split(scenario: SizingScenario) -> Floats:
    shares = np.array([kind.demand_share for kind in scenario.technologies.values()])
    return shares / shares.sum()


def _estimate(city: City, scenario: SizingScenario) -> Demand:
    settings, people = scenario.demand, city["population"]
    cells = grid_cells(city, settings.cell_m)
    residents = _amount_in(cells.geometry.to_numpy(), people, people["residents"])
    if not residents.any():
        raise InfeasibleError(
            "The area has no residents, so charging demand cannot be estimated. Give "
            "sources.population or a table of charging demand."
        )
    arrivals = _arrivals(city, cells.geometry.to_numpy(), residents)
    day = (arrivals if arrivals.any() else residents) * (1 - settings.night_share)
    day *= residents.sum() / (arrivals.sum() or residents.sum())
    base = np.array([day, residents * settings.night_share])
    base *= settings.evs_per_resident * kwh_per_car(scenario)
    years, growth = _horizon(scenario)
    used = base.any(axis=0)
    kwh = np.einsum("y,k,pz->ypkz", growth, _split(scenario), base[:, used])
    return Demand(cells[used].reset_index(drop=True), kwh, years, estimated=True)


def _amount_in(cells: Geometries, layer: GeoDataFrame, amounts: pd.Series) -> Floats:
    """Polygons spread their amounts evenly; anything else puts it in the cell of its centre."""
    flat = (layer.area == 0).to_numpy()
    pointed = sum_within(cells, layer[flat], amounts[flat])
    return pointed + spread_over(cells, layer[~flat], amounts[~flat])


def _arrivals(city: City, cells: Geometries, residents: Floats) -> Floats:
    """The trips that end in each cell."""
    zones, shops, works = city["zones"], city["shops"], city["industrial_areas"]
    draw = residents + _amount_in(cells, works, works.area * _RESIDENTS_PER_INDUSTRIAL_M2)
    draw += _amount_in(cells, shops, pd.Series(float(_RESIDENTS_PER_SHOP), shops.index))
    shapes = zones.geometry.to_numpy()
    zone, cell = shapely.STRtree(cells).query(shapes, "intersects")
    overlap = shapely.area(shapely.intersection(shapes[zone], cells[cell]))
    weight = overlap / shapely.area(cells[cell]) * draw[cell]
    weight = np.where(np.bincount(zone, weight, len(zones))[zone] > 0, weight, overlap)
    share = weight / np.maximum(np.bincount(zone, weight, len(zones))[zone], 1e-300)
    trips = zones["attractions"].fillna(0).to_numpy()
    return np.bincount(cell, share * trips[zone], len(cells)).astype(np.float64)


def _from_table(table: GeoDataFrame, scenario: SizingScenario) -> Demand:
    names = list(scenario.technologies)
    technology = table["technology"].str.strip().str.lower()
    _check_table(table, technology, names)
    _, first, place = np.unique(centres(table), axis=0, return_index=True, return_inverse=True)
    period, periods = pd.factorize(table["period"].fillna("").str.strip().str.lower(), sort=True)
    dated = table["year"].notna().all()
    years, year = np.unique(table["year"].fillna(0).to_numpy(np.int64), return_inverse=True)

    # A row that names no technology is shared among them all.
    shares = (technology.fillna("").to_numpy()[:, None] == np.array(names)).astype(np.float64)
    shares[technology.isna()] = _split(scenario)
    kwh = np.zeros((len(years), len(periods), len(first), len(names)))
    np.add.at(kwh, (year, period, place), shares * table[["demand_kwh"]].to_numpy())
    kwh = kwh.swapaxes(2, 3)
    if dated:
        chosen = np.flatnonzero(years >= (scenario.first_year or 0))[: scenario.years]
        if len(chosen) < (scenario.years or 1):
            raise InputError(
                f"The charging demand is given for {', '.join(map(str, years))}, which leaves "
                f"{counted(len(chosen), 'year')} to plan. Change or remove years and first_year."
            )
        years, kwh = years[chosen], kwh[chosen]
    else:
        years, growth = _horizon(scenario)
        kwh = kwh * growth[:, None, None, None]
    ids = table["source_id"].fillna(pd.Series(place + 1, table.index).astype("str"))
    places = GeoDataFrame(
        {"zone_id": ids.to_numpy()[first]}, geometry=table.geometry.to_numpy()[first], crs=table.crs
    )
    return Demand(places, kwh, years, estimated=False)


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
