"""One kerbside site for each square of a grid: the best spot on a street where cars may park."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.common.geometry import centres
from chargeplan.config.sites import CandidateRules
from chargeplan.model.city import City
from chargeplan.model.sites import KERBSIDE
from chargeplan.sites import surroundings as around
from chargeplan.sites.fitness import has_own_list
from chargeplan.sources.kerbs import HOME_STREETS, spots_from_links

LAYERS = ("kerb_spots", "road_links", "secondary_stops")
ID_PREFIX = "kerbside/"
# The kerb outside a school or a fire station is kept clear.
_CLEAR_OF_GROUNDS_M = 8
_CLEAR_OF_STOPS_M = 15
_CLEAR_OF_STATIONS_M = 50
_SHORT_STRETCH_M = 50
# What each drawback weighs, as a share of the cell's side further from the cell's middle.
_NO_NAME, _FIRMS_LAND, _THROUGH_ROAD, _NO_FRONTAGE, _SHORT = 1.0, 0.6, 0.4, 0.4, 0.3


def wants_kerbside(city: City, rules: CandidateRules) -> bool:
    return not has_own_list(city) if rules.kerbside is None else rules.kerbside


def kerb_spots(city: City) -> GeoDataFrame:
    """A snapshot from before streets were read for parking offers its residential streets."""
    spots = city.layer_or_empty("kerb_spots")
    if len(spots):
        return spots
    links = city.layer_or_empty("road_links")
    return spots if len(city.layer_or_empty("site_grounds")) else spots_from_links(links)


def kerbside_sites(city: City, cell_m: float) -> GeoDataFrame:
    """Points with `site_id`, `kind` and `street`.

    The id names the cell by its column and row in the UTM grid, so it outlasts a refresh and a new
    boundary. Mapped street parking comes first; among equals, the spot nearest the middle.
    """
    spots = kerb_spots(city)
    unfit = around.in_water(spots, city) | around.in_closed_grounds(
        spots, city, _CLEAR_OF_GROUNDS_M
    )
    unfit |= around.near_any(spots, city.layer_or_empty("secondary_stops"), _CLEAR_OF_STOPS_M)
    unfit |= around.near_any(spots, city["stations"], _CLEAR_OF_STATIONS_M)
    spots = spots[around.near_any(spots, city["area"]) & ~unfit]
    position = centres(spots) / cell_m
    cell = np.floor(position).astype(np.int64)
    drawback = (
        np.hypot(*(position - cell - 0.5).T)
        + _NO_NAME * spots["name"].isna()
        + _FIRMS_LAND * around.on_private_land(spots, city)
        + _THROUGH_ROAD * ~spots["highway"].isin(HOME_STREETS)
        + _NO_FRONTAGE * (spots["frontage"] == 0)
        + _SHORT * (spots["length_m"] < _SHORT_STRETCH_M)
    )
    order = np.lexsort((*position.T, drawback.round(6), ~spots["parking_mapped"]))
    best = order[np.unique(cell[order], axis=0, return_index=True)[1]]
    return GeoDataFrame(
        {
            "site_id": Series([f"{ID_PREFIX}{x}-{y}" for x, y in cell[best]], dtype="str"),
            "kind": KERBSIDE,
            "street": spots["name"].iloc[best].reset_index(drop=True),
        },
        geometry=spots.geometry.to_numpy()[best],
        crs=city.crs,
    )
