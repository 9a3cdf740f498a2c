"""The council's districts: which one a site is in, and each one today and with the plan."""

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.arrays import Ints
from chargeplan.config.pipeline import Config
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.planning.fairness_walks import homes_in_reach, homes_with_walks, residents_in_reach
from chargeplan.sources.terms.layers import term_layer

# Outlines from two sources differ by this much, which must not leave a site in no district.
_BESIDE_M = 100


def district_of(places: GeoDataFrame, districts: GeoDataFrame) -> Ints:
    """Each place's position in `districts`, or -1. On a border it is in the earlier district."""
    points, positions = places.centroid, np.full(len(places), len(districts))
    found, place = points.sindex.query(districts.geometry, "intersects")
    np.minimum.at(positions, place, found)
    # Measuring distances to outlines is slow, so it is kept for the few places outside them all.
    outside = np.flatnonzero(positions == len(districts))
    place, found = districts.sindex.nearest(points.iloc[outside], max_distance=_BESIDE_M)
    np.minimum.at(positions, outside[place], found)
    return np.where(positions < len(districts), positions, -1)


def district_tables(city: City, config: Config, plan: Plan) -> dict[str, DataFrame]:
    """`districts`, with a row for each; nothing if the city has none.

    The columns are district_id, name, residents, stations_today, points_today, new_stations,
    extended_stations, chargers, power_kw, cost, stations_plan, points_plan, and the columns of
    `residents_in_reach` and `homes_in_reach`. A last row without id or name holds the stations in
    no district, if there are any, so that the totals are those of the plan.
    """
    districts = term_layer(city, "districts")
    if districts.empty:
        return {}
    stations, sites = city["stations"], plan.sites.to_crs(city.crs)
    today = DataFrame({"stations_today": 1, "points_today": stations["points"]})
    is_new = sites["kind"] != EXISTING
    works = DataFrame({"new_stations": is_new, "extended_stations": ~is_new})
    works = works.astype("int64").join(sites[["chargers", "power_kw", "cost"]])
    sums = [
        figures.groupby(district_of(places, districts)).sum()
        for figures, places in ((today, stations), (works, sites))
    ]
    rows = list(range(len(districts)))
    if any(-1 in part.index for part in sums):
        rows.append(-1)
    residents = residents_in_reach(city, config, plan, districts)
    table = (
        DataFrame(districts[["district_id", "name"]]).join(residents[["residents"]]).reindex(rows)
    )
    table = table.join([part.reindex(rows, fill_value=0) for part in sums])
    table["stations_plan"] = table["stations_today"] + table["new_stations"]
    table["points_plan"] = table["points_today"] + table["chargers"]
    table = table.join(residents.drop(columns="residents"))
    table = table.join(homes_in_reach(homes_with_walks(city, config, plan), config, districts))
    return {"districts": table.reset_index(drop=True)}
