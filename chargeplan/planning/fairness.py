"""Whom the plan serves: coverage by fifth of need, and the longest walks that remain."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.geometry import centres
from chargeplan.config.pipeline import Config
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.planning.districts import district_of
from chargeplan.planning.fairness_walks import (
    homes_in_reach,
    homes_with_walks,
    residents_in_reach,
)
from chargeplan.sites.addresses import nearest_name
from chargeplan.sources.terms.layers import term_layer

_WALKS = ["walk_today_m", "walk_plan_m"]
# A neighbourhood is a square of this side, and a lone farm with fewer households is none.
_NEIGHBOURHOOD_M, _FEWEST_HOUSEHOLDS = 250, 10
_LISTED, _APART_M = 10, 1000


def fairness_tables(city: City, config: Config, plan: Plan) -> dict[str, DataFrame]:
    """Walks are those of households without home charging to their nearest station.

    `fifths` needs priority areas. Its columns are fifth (1 is the neediest), areas, new_stations,
    chargers, cost, those of `residents_in_reach` and `homes_in_reach`, and the mean walk_today_m
    and walk_plan_m.

    `longest_walks` has a point for each of up to ten neighbourhoods that lie apart, the worst
    first: place, district, fifth, without_home_charging, walk_today_m, walk_plan_m and on_foot.
    """
    homes, tables = homes_with_walks(city, config, plan), {}
    if len(term_layer(city, "priority_areas")):
        tables["fifths"] = _fifths(city, config, plan, homes)
    if homes["walk_plan_m"].notna().any():
        on_foot = config.siting.distance == "walking"
        tables["longest_walks"] = _longest_walks(city, homes).assign(on_foot=on_foot)
    return tables


def _fifths(city: City, config: Config, plan: Plan, homes: GeoDataFrame) -> DataFrame:
    areas = term_layer(city, "priority_areas").assign(areas=1)[["fifth", "areas", "geometry"]]
    fifths = areas.dissolve("fifth", aggfunc="sum", as_index=False)
    sites = plan.sites.to_crs(city.crs)
    works = sites[["chargers", "cost"]].assign(new_stations=(sites["kind"] != EXISTING).astype(int))
    works = works.groupby(district_of(sites, fifths)).sum().reindex(fifths.index, fill_value=0)
    return DataFrame(fifths[["fifth", "areas"]]).join(
        [
            works[["new_stations", "chargers", "cost"]],
            residents_in_reach(city, config, plan, fifths),
            homes_in_reach(homes, config, fifths),
            _means(homes, _WALKS, district_of(homes, fifths)).reindex(fifths.index),
        ]
    )


def _means(homes: DataFrame, columns: list[str], groups: np.ndarray) -> DataFrame:
    """Means over households, in each group."""
    households = homes["without_home_charging"]
    totals = homes[columns].mul(households, axis=0).groupby(groups).sum(min_count=1)
    return totals.div(households.groupby(groups).sum(), axis=0)


def _longest_walks(city: City, homes: GeoDataFrame) -> GeoDataFrame:
    xy = centres(homes)
    cell = np.unique(xy // _NEIGHBOURHOOD_M, axis=0, return_inverse=True)[1]
    cells = _means(homes.assign(x=xy[:, 0], y=xy[:, 1]), ["x", "y", *_WALKS], cell)
    households = homes["without_home_charging"].groupby(cell).sum()
    cells = cells.assign(without_home_charging=households)
    cells = cells[households >= min(_FEWEST_HOUSEHOLDS, households.max())]
    left = cells.sort_values("walk_plan_m", ascending=False, kind="stable")
    worst: list[int] = []
    while len(left) and len(worst) < _LISTED:
        worst.append(left.index[0])
        left = left[
            np.hypot(left["x"] - left["x"].iloc[0], left["y"] - left["y"].iloc[0]) >= _APART_M
        ]
    rows = cells.loc[worst].reset_index(drop=True)
    places = GeoDataFrame(rows, geometry=shapely.points(rows[["x", "y"]]), crs=city.crs)
    places["place"] = nearest_name(places, city["roads"], _NEIGHBOURHOOD_M)
    places["district"] = _label(places, term_layer(city, "districts"), "name").astype("str")
    places["fifth"] = _label(places, term_layer(city, "priority_areas"), "fifth").astype("float64")
    return places[["place", "district", "fifth", "without_home_charging", *_WALKS, "geometry"]]


def _label(places: GeoDataFrame, areas: GeoDataFrame, column: str) -> Series:
    if areas.empty:
        return Series(np.nan, places.index)
    return areas[column].reindex(district_of(places, areas)).set_axis(places.index)
