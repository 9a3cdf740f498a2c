"""The simple estimate: every resident makes the same demand."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import Geometries
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.cells import grid_cells, trips_ending
from chargeplan.demand.fleet import kwh_per_car, technology_shares
from chargeplan.model.city import City
from chargeplan.model.demand import Demand
from chargeplan.sources.estimates import spread_over, sum_within

# Within a transport zone, trips end at homes, shops and works, here weighed in residents.
_RESIDENTS_PER_SHOP, _RESIDENTS_PER_INDUSTRIAL_M2 = 50, 0.005


def residents_demand(city: City, scenario: SizingScenario, years: Ints, labels: Ints) -> Demand:
    """By night where people live, and by day where trips end."""
    settings, people = scenario.demand, city["population"]
    assert settings.evs_per_resident and settings.growth is not None
    assert settings.night_share is not None
    cells = grid_cells(city, settings.cell_m)
    residents = _amount_in(cells.geometry.to_numpy(), people, people["residents"])
    arrivals = _arrivals(city, cells.geometry.to_numpy(), residents)
    day = (arrivals if arrivals.any() else residents) * (1 - settings.night_share)
    day *= residents.sum() / (arrivals.sum() or residents.sum())
    base = np.array([day, residents * settings.night_share])
    base *= settings.evs_per_resident * kwh_per_car(scenario)
    growth = (1 + settings.growth) ** np.arange(len(years), dtype=np.float64)
    used = base.any(axis=0)
    kwh = np.einsum("y,k,pz->ypkz", growth, technology_shares(scenario), base[:, used])
    return Demand(
        cells[used].reset_index(drop=True),
        kwh,
        years,
        estimated=True,
        cars=kwh.sum(axis=(1, 2, 3)) / kwh_per_car(scenario),
        hybrids=np.zeros(len(years)),
        year_labels=labels,
    )


def _amount_in(cells: Geometries, layer: GeoDataFrame, amounts: pd.Series) -> Floats:
    """Polygons spread their amounts evenly; anything else puts it in the cell of its centre."""
    flat = (layer.area == 0).to_numpy()
    pointed = sum_within(cells, layer[flat], amounts[flat])
    return pointed + spread_over(cells, layer[~flat], amounts[~flat])


def _arrivals(city: City, cells: Geometries, residents: Floats) -> Floats:
    """The trips that end in each cell."""
    shops, works = city["shops"], city["industrial_areas"]
    draw = residents + _amount_in(cells, works, works.area * _RESIDENTS_PER_INDUSTRIAL_M2)
    draw += _amount_in(cells, shops, pd.Series(float(_RESIDENTS_PER_SHOP), shops.index))
    return trips_ending(city["zones"], cells, draw)
