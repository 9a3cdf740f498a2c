"""Who has a station within a walk, today and with the plan, in each of several areas."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import centres
from chargeplan.config.pipeline import Config
from chargeplan.config.siting import CriterionSettings
from chargeplan.model.city import City
from chargeplan.model.criteria import HOMES
from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.network.graph import attach, load_network
from chargeplan.scoring.atoms import surface_atoms
from chargeplan.scoring.objects import residents_in


def walk_m(config: Config) -> float:
    """What counts as a walk: the radius of the criterion `homes`."""
    return config.siting.criteria.get(HOMES.id, CriterionSettings()).radius_m or HOMES.radius_m


def _stations(city: City, plan: Plan) -> tuple[Floats, Floats]:
    """The positions of today's stations, and of the plan's new ones."""
    new = plan.sites[plan.sites["kind"] != EXISTING].to_crs(city.crs)
    return centres(city["stations"]), centres(new)


def residents_in_reach(city: City, config: Config, plan: Plan, areas: GeoDataFrame) -> DataFrame:
    """Each area's residents, and the shares residents_today and residents_plan near a station."""
    today, new = _stations(city, plan)
    radius_m, population = walk_m(config), city["population"]
    rows = []
    for outline in areas.geometry:
        people = residents_in(population.iloc[population.sindex.query(outline)], outline)
        new_near, today_near = (
            xy[shapely.dwithin(outline, shapely.points(xy), radius_m)] for xy in (new, today)
        )
        amounts = people["residents"].to_numpy()
        atoms = surface_atoms(people.geometry.to_numpy(), amounts, new_near, today_near, radius_m)
        rows.append((atoms.total, atoms.base, atoms.base + atoms.weights.sum()))
    return _as_shares(np.reshape(rows, (-1, 3)), "residents", "residents")


def homes_with_walks(city: City, config: Config, plan: Plan) -> GeoDataFrame:
    """The homes with households that cannot charge there, with walk_today_m and walk_plan_m.

    A walk is missing if there is no station at all.
    """
    homes = GeoDataFrame({"without_home_charging": []}, geometry=[], crs=city.crs)
    if "homes" in city.layers:
        homes = city["homes"][city["homes"]["without_home_charging"] > 0]
    xy, walks = centres(homes), {}
    today, new = _stations(city, plan)
    for name, stations in (("today", today), ("plan", np.vstack([today, new]))):
        away_m = KDTree(stations).query(xy)[0]
        if config.siting.distance == "walking" and len(stations) and len(xy):
            on_foot_m = _nearest_on_foot(city, xy, stations)
            # Where the map's paths lead to no station, only the straight line is known.
            away_m = np.where(
                np.isfinite(on_foot_m), on_foot_m, np.maximum(away_m, walk_m(config) + 1)
            )
        walks[f"walk_{name}_m"] = np.where(np.isfinite(away_m), away_m, np.nan)
    return homes.assign(**walks)


def _nearest_on_foot(city: City, homes: Floats, stations: Floats) -> Floats:
    """One search, from a further node that is as far from the network as each station is."""
    tied = attach(load_network(city, "walk"), np.vstack([stations, homes]))
    graph, count = tied.network.arcs()[0], len(stations)
    offsets = Series(tied.offset_m[:count]).groupby(tied.node[:count]).min()
    size = graph.shape[0]
    # Sparse matrices lose explicit zeros, so no arc is free.
    entries = csr_array((offsets + 1e-9, offsets.index, [0, len(offsets)]), shape=(1, size))
    joined = csr_array(vstack([graph, entries]))
    joined.resize(size + 1, size + 1)
    return np.asarray(dijkstra(joined, indices=size)[tied.node[count:]] + tied.offset_m[count:])


def homes_in_reach(homes: GeoDataFrame, config: Config, areas: GeoDataFrame) -> DataFrame:
    """Each area's households without_home_charging, and the shares homes_today and homes_plan."""
    home, area = areas.sindex.query(homes.geometry, "intersects")
    home, first = np.unique(home, return_index=True)
    inside = homes.iloc[home]
    amounts = inside["without_home_charging"]
    reached = [amounts * (inside[f"walk_{name}_m"] <= walk_m(config)) for name in ("today", "plan")]
    totals = [np.bincount(area[first], part, len(areas)) for part in (amounts, *reached)]
    return _as_shares(np.transpose(totals), "without_home_charging", "homes")


def _as_shares(amounts: Floats, total: str, prefix: str) -> DataFrame:
    table = DataFrame(amounts, columns=[total, f"{prefix}_today", f"{prefix}_plan"], dtype=float)
    for column in table.columns[1:]:
        table[column] = (table[column] / table[total].where(table[total] > 0)).clip(upper=1)
    return table
