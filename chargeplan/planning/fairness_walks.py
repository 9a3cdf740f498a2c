"""Who has a station within a walk, today and with the plan, in each of several areas."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.pipeline import Config
from chargeplan.config.siting import CriterionSettings
from chargeplan.model.city import City
from chargeplan.model.criteria import HOMES
from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.network.walking import walking_reach
from chargeplan.scoring.atoms import surface_atoms
from chargeplan.scoring.objects import residents_in


def walk_m(config: Config) -> float:
    """What counts as a walk: the radius of the criterion `homes`."""
    return config.siting.criteria.get(HOMES.id, CriterionSettings()).radius_m or HOMES.radius_m


def networks(city: City, plan: Plan) -> dict[str, Floats]:
    """The positions of all stations, `today` and with the `plan`."""
    today = centres(city["stations"])
    new = plan.sites[plan.sites["kind"] != EXISTING].to_crs(city.crs)
    return {"today": today, "plan": np.vstack([today, centres(new)])}


def residents_in_reach(city: City, config: Config, plan: Plan, areas: GeoDataFrame) -> DataFrame:
    """Each area's residents, and the shares residents_today and residents_plan near a station."""
    stations, radius_m, population = networks(city, plan), walk_m(config), city["population"]
    today, new = stations["today"], stations["plan"][len(stations["today"]) :]
    rows = []
    for outline in areas.geometry:
        people = residents_in(population.iloc[population.sindex.query(outline)], outline)
        near = (xy[shapely.dwithin(outline, shapely.points(xy), radius_m)] for xy in (new, today))
        amounts = people["residents"].to_numpy()
        atoms = surface_atoms(people.geometry.to_numpy(), amounts, next(near), next(near), radius_m)
        rows.append((atoms.total, atoms.base, atoms.base + atoms.weights.sum()))
    return _as_shares(np.reshape(rows, (-1, 3)), "residents", "residents")


def homes_in_reach(city: City, config: Config, plan: Plan, areas: GeoDataFrame) -> DataFrame:
    """The same for households without_home_charging: homes_today and homes_plan."""
    homes = needy_homes(city)
    home, area = areas.sindex.query(homes.geometry, "intersects")
    home, first = np.unique(home, return_index=True)
    amounts, xy = homes["without_home_charging"].to_numpy()[home], centres(homes)[home]
    reached = [_in_reach(city, config, xy, stations) for stations in networks(city, plan).values()]
    totals = [np.bincount(area[first], amounts * mask, len(areas)) for mask in (1, *reached)]
    return _as_shares(np.transpose(totals), "without_home_charging", "homes")


def needy_homes(city: City) -> GeoDataFrame:
    """The homes with households that cannot charge there."""
    if "homes" not in city.layers:
        return GeoDataFrame({"without_home_charging": []}, geometry=[], crs=city.crs)
    return city["homes"][city["homes"]["without_home_charging"] > 0]


def _in_reach(city: City, config: Config, homes: Floats, stations: Floats) -> Mask:
    if config.siting.distance == "walking":
        return np.asarray(walking_reach(city, homes, stations, walk_m(config)).sum(axis=1) > 0)
    return np.asarray(KDTree(stations).query(homes)[0] <= walk_m(config))


def _as_shares(amounts: Floats, total: str, prefix: str) -> DataFrame:
    table = DataFrame(amounts, columns=[total, f"{prefix}_today", f"{prefix}_plan"], dtype=float)
    for column in table.columns[1:]:
        table[column] = (table[column] / table[total].where(table[total] > 0)).clip(upper=1)
    return table
