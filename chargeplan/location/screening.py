"""Judge sites by their access road, substation and parking, and choose from a shortlist.

This is the second stage of Gorbunova and Anisimov: maximise C + P, then the traffic h.
"""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series
from scipy.sparse.csgraph import dijkstra

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import Geometries
from chargeplan.config.location import ScreeningSettings
from chargeplan.model.city import City
from chargeplan.network.graph import Attached
from chargeplan.sites.table import with_spaces
from chargeplan.sources.terms.grid import substation_of

MANDATORY = "mandatory"
KEPT, FILLED, NEEDED = "kept", "filled by traffic", "needed for the share"
COMPLEX, LOW_SCORE, OUTRANKED = "complex access road", "score too low", "outranked"
# A charger is often mapped at the edge of its car park, or on the pavement beside it.
_IN_CAR_PARK_M = 30


def measure_detours(tied: Attached, main_roads: tuple[str, ...]) -> Floats:
    """The drive from a main road to each site and back to one; NaN if no main road leads there."""
    network = tied.network
    main = network.links["highway"].isin(main_roads).to_numpy()
    on_main = np.flatnonzero(network.degree(main))
    if not len(on_main):
        return np.full(len(tied.node), np.nan)
    graph = network.arcs()[0]
    there, back = (dijkstra(arcs, indices=on_main, min_only=True) for arcs in (graph, graph.T))
    detour_m = (there + back)[tied.node] + 2 * tied.offset_m
    return np.where(np.isfinite(detour_m), detour_m, np.nan)


def describe_existing(city: City) -> GeoDataFrame:
    """The existing stations as sites, each with the id and size of the car park it stands in."""
    stations, parks = city["stations"].reset_index(drop=True), city["car_parks"]
    station, park = parks.sindex.nearest(stations.geometry, False, _IN_CAR_PARK_M)
    found = DataFrame(
        {
            "car_park": parks["source_id"].to_numpy()[park],
            "spaces": parks["spaces"].to_numpy()[park],
            "area_m2": parks.area.where(parks.area > 0).to_numpy()[park],
        },
        index=station,
    )
    name = stations["name"].fillna(stations["operator"]).fillna(stations["address"])
    columns = {
        "site_id": stations["source_id"],
        "name": name.fillna("Existing station"),
        "address": stations["address"],
    }
    return GeoDataFrame(columns, geometry=stations.centroid).join(found)


def assess(
    sites: GeoDataFrame, city: City, rules: ScreeningSettings, space_m2: float
) -> GeoDataFrame:
    """Add `complex_access`, `substation` (C), `parking` (P) and `score`. Needs `detour_m`."""
    counted = sites["spaces"].mask(sites["spaces_estimated"])
    sites = with_spaces(sites.assign(spaces=counted, spaces_estimated=False), space_m2)
    too_far = sites["detour_m"].round(3) > (
        np.inf if rules.max_detour_m is None else rules.max_detour_m
    )
    substation = np.zeros(len(sites), dtype=bool)
    if "substations" in city.layers:
        near = city["substations"].sindex.query(
            _outlines(sites, city["car_parks"]), "dwithin", distance=rules.substation_m
        )
        substation[near[0]] = True
    if len(grid := city.layer_or_empty("grid")):
        # A blank is unknown, and keeps the point.
        substation &= ~(grid["spare_kva"].to_numpy()[substation_of(sites, grid)] <= 0)
    parking = sum((sites["spaces"] > step).astype(int) for step in rules.space_steps)
    listed = sites["site_id"].isin(rules.complex_access)
    return sites.assign(
        access_listed=listed,
        complex_access=too_far | listed,
        substation=substation,
        parking=parking,
        score=parking + substation,
    )


def _outlines(sites: GeoDataFrame, car_parks: GeoDataFrame) -> Geometries:
    """Each site's whole car park where it has one, since a substation stands at the edge."""
    parks = car_parks.dropna(subset="source_id").drop_duplicates("source_id").set_index("source_id")
    shapes = parks.geometry.reindex(sites["car_park"]).to_numpy()
    return np.where(shapely.is_missing(shapes), sites.geometry.to_numpy(), shapes)


def screen(shortlist: GeoDataFrame, count: int, rules: ScreeningSettings) -> GeoDataFrame:
    """The shortlist in order of merit, with `chosen`, the `verdict` and what each site `lacks`.

    Mandatory sites come first, and then those that pass, by score and then traffic. The rest follow
    by traffic alone, those with a complex access road last.
    """
    passes = ~shortlist["complex_access"] & (shortlist["score"] >= rules.min_score)
    traffic = shortlist["vehicles_per_hour"].fillna(0).round(6)
    score, optional = shortlist["score"].where(passes, 0), ~shortlist["mandatory"]
    order = np.lexsort((-traffic, -score, shortlist["complex_access"], ~passes, optional))
    ranked, passes = shortlist.iloc[order], passes.to_numpy()[order]
    chosen = np.arange(len(ranked)) < count
    verdict = np.select(
        [ranked["mandatory"], chosen & passes, chosen, passes, ranked["complex_access"]],
        [MANDATORY, KEPT, FILLED, OUTRANKED, COMPLEX],
        LOW_SCORE,
    )
    return ranked.assign(
        rank=np.arange(len(ranked)) + 1,
        chosen=chosen,
        verdict=pd.array(verdict, dtype="str"),
        lacks=lacks(ranked, rules),
    )


def lacks(sites: GeoDataFrame, rules: ScreeningSettings) -> Series:
    return _listed(
        {
            "a simple access road": sites["complex_access"],
            "a substation": ~sites["substation"],
            f"over {rules.space_steps[0]} spaces": sites["parking"] == 0,
        }
    )


def audit(stations: GeoDataFrame, low_traffic: float) -> GeoDataFrame:
    """Mark the existing stations that are `poorly_placed`, and say `why`, as Table 1 does."""
    why = _listed(
        {
            COMPLEX: stations["complex_access"],
            "little traffic": stations["vehicles_per_hour"] < low_traffic,
        }
    )
    return stations.assign(poorly_placed=why != "", why=why)


def _listed(flags: dict[str, Series]) -> Series:
    table = DataFrame(flags)
    words = [", ".join(table.columns[row]) for row in table.to_numpy(dtype=bool)]
    return Series(words, table.index, "str")
