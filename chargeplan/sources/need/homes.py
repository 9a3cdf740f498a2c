"""Where households live, how many cars they have, and how many cannot charge at home."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame
from scipy.spatial import KDTree
from scipy.special import expit, logit

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import centres, middles_of_pieces, square_grid
from chargeplan.model.city import conform
from chargeplan.sources.estimates import (
    FLOOR_M2_PER_RESIDENT,
    TRIP_ENDS_PER_WORK_M2,
    Layers,
    home_buildings,
)

RESIDENTS_PER_HOUSEHOLD = 2.3
CARS_WITH_HOME_CHARGING, CARS_WITHOUT_HOME_CHARGING = 1.5, 0.9
# The share of households that cannot charge at home: in houses on their own plots, and in flats
# and terraces. Where the map does not say which, it rises with the households per hectare.
IN_HOUSES, IN_FLATS = 0.05, 0.9
_HOUSEHOLDS_PER_HA, _AROUND_M = (10, 35), 100
_HOUSES = ("detached", "semidetached_house", "bungalow", "farm", "villa", "cabin")
_FLATS = ("apartments", "dormitory", "terrace")
# Few people work in a hall for its size.
_HALLS, _HALL_SHARE = ("industrial", "warehouse"), 0.2
# A coarse polygon with more households than this multiple of its mapped homes is half mapped.
_COARSE_M2, _MOST_CROWDED = 500_000, 3
_POOL_M = 50
# A residential street with no mapped home stands for this many households in each step.
_STREET_STEP_M, _STREET_HOUSEHOLDS = 50, 3
_SAME_HOME_M = 25
_COUNTS = ["households", "cars", "without_home_charging"]


def estimate_homes(layers: Layers, given: GeoDataFrame | None = None) -> GeoDataFrame:
    """The layer `homes`, from the planner's households and, in their gaps, from the residents.

    Each polygon's count is spread over the homes that the map shows in it. `given` has polygons or
    points with households, and cars and without_home_charging where they are known.
    """
    dwellings, people = _dwellings(layers), layers["population"]
    households = people["residents"] / RESIDENTS_PER_HOUSEHOLD
    homes = _spread(people.assign(households=households), dwellings)
    if given is not None:
        in_gap = _owners(given, homes[["x", "y"]].to_numpy()) < 0
        homes = pd.concat([homes[in_gap].assign(owner=-1), _spread(given, dwellings)])
    homes = homes[homes["households"] > 0].reset_index(drop=True)
    share = homes["share"].fillna(pd.Series(_share_by_density(homes))).to_numpy()
    households, estimated = homes["households"].to_numpy(), np.ones(len(homes), dtype=bool)
    cars = households * _cars_per_household(share)
    if given is not None:
        own = (homes["owner"] >= 0).to_numpy()
        owner, share = homes["owner"].to_numpy()[own], share.copy()
        without = given["without_home_charging"].to_numpy()
        share[own] = _shifted(share[own], households[own], owner, without)
        cars = households * _cars_per_household(share)
        stated = given["cars"].to_numpy()[owner]
        scaled = cars[own] * stated / np.bincount(owner, cars[own])[owner]
        cars[own] = np.where(np.isnan(stated), cars[own], scaled)
        estimated[own] = np.isnan(without[owner])
    homes = homes.assign(cars=cars, without_home_charging=households * share, estimated=estimated)
    return conform("homes", _pooled(homes, _COUNTS, layers["area"], apart=["estimated"]))


def work_trips(layers: Layers) -> GeoDataFrame:
    """The trips that end at shops, offices, works, schools and the like, by their floor space."""
    work = layers["buildings"][layers["buildings"]["use"] == "work"]
    is_hall = DataFrame(work).reindex(columns=["kind"])["kind"].isin(_HALLS)
    floor_m2 = work["footprint_m2"] * work["levels"] * np.where(is_hall, _HALL_SHARE, 1)
    table = DataFrame(centres(work), columns=["x", "y"])
    table["trip_ends"] = floor_m2.to_numpy(dtype=float) * TRIP_ENDS_PER_WORK_M2
    pooled = _pooled(table[table["trip_ends"] > 0], ["trip_ends"], layers["area"], apart=[])
    return conform("work_trips", pooled)


def cars_without_home_charging(homes: GeoDataFrame) -> Floats:
    """Such households have fewer cars than their neighbours."""
    share = (homes["without_home_charging"] / homes["households"]).fillna(0).to_numpy()
    of_cars = share * CARS_WITHOUT_HOME_CHARGING / _cars_per_household(share)
    return homes["cars"].to_numpy() * of_cars


def _cars_per_household(share: Floats) -> Floats:
    return share * CARS_WITHOUT_HOME_CHARGING + (1 - share) * CARS_WITH_HOME_CHARGING


def _dwellings(layers: Layers) -> DataFrame:
    """x, y, a `weight` in households, and the `share` without charging where the map tells it."""
    found = _unknown_dwellings(np.empty((0, 2)), 1)
    taken = np.empty((0, 2))
    if "use" in layers.get("buildings", ()):
        homes, taken = home_buildings(layers["buildings"]), centres(layers["buildings"])
        floor_m2 = (homes["footprint_m2"] * homes["levels"]).to_numpy(dtype=float)
        tags = DataFrame(homes).reindex(columns=["kind", "flats", "levels"])
        flats = tags["kind"].isin(_FLATS) | (tags["flats"] >= 3) | (tags["levels"] >= 4)
        by_size = floor_m2 / FLOOR_M2_PER_RESIDENT / RESIDENTS_PER_HOUSEHOLD
        found = _unknown_dwellings(centres(homes), np.fmax(by_size, tags["flats"].to_numpy()))
        found["share"] = np.select(
            [flats, tags["kind"].isin(_HOUSES)], [IN_FLATS, IN_HOUSES], np.nan
        )
    doors = _away_from(centres(layers["addresses"]), taken, _SAME_HOME_M)
    streets = layers["roads"][layers["roads"]["highway"].isin(["residential", "living_street"])]
    steps = _away_from(_steps_along(streets), np.vstack([taken, doors]), _STREET_STEP_M)
    unmapped = (_unknown_dwellings(doors, 1), _unknown_dwellings(steps, _STREET_HOUSEHOLDS))
    found = pd.concat([found, *unmapped], ignore_index=True)
    inside = shapely.contains_xy(layers["area"].geometry.iloc[0], found["x"], found["y"])
    return found[inside].reset_index(drop=True)


def _unknown_dwellings(xy: Floats, weight: Floats | float) -> DataFrame:
    return DataFrame(xy, columns=["x", "y"]).assign(weight=weight, share=np.nan).astype("float64")


def _away_from(xy: Floats, others: Floats, distance_m: float) -> Floats:
    return xy[np.isinf(KDTree(others).query(xy, distance_upper_bound=distance_m)[0])]


def _steps_along(streets: GeoDataFrame) -> Floats:
    lines = streets.geometry.to_numpy()
    steps = np.rint(shapely.length(lines) / _STREET_STEP_M).astype(np.int64)
    points, _ = middles_of_pieces(lines, steps)
    return shapely.get_coordinates(points)


def _members(sources: GeoDataFrame, xy: Floats) -> tuple[Ints, Ints]:
    """Pairs of a source and a place in it. A point has the places that it is the nearest to."""
    if (sources.area > 0).any() or sources.empty:
        tree = shapely.STRtree(shapely.points(xy))
        source, place = tree.query(sources.geometry.to_numpy(), "intersects")
        return source, place
    points = centres(sources)
    distinct = np.unique(points, axis=0)
    spacing_m = np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]) if len(distinct) > 1 else 0
    within_m = max(_AROUND_M, 1.5 * spacing_m)
    distance_m, source = KDTree(points).query(xy, distance_upper_bound=within_m)
    place = np.flatnonzero(np.isfinite(distance_m))
    return source[place], place


def _owners(sources: GeoDataFrame, xy: Floats) -> Ints:
    owner = np.full(len(xy), -1)
    source, place = _members(sources, xy)
    owner[place] = source
    return owner


def _spread(sources: GeoDataFrame, dwellings: DataFrame) -> DataFrame:
    """The sources' households on their dwellings, or evenly where the map shows none.

    `crowding` is the part of them that says something about density.
    """
    source, place = _members(sources, dwellings[["x", "y"]].to_numpy())
    parts = [dwellings.iloc[place].assign(owner=source)]
    bare = np.setdiff1d(np.arange(len(sources)), source)
    shapes = sources.geometry.to_numpy()[bare]
    small = shapely.area(shapes) <= (2 * _AROUND_M) ** 2
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes[small]))
    parts.append(_unknown_dwellings(middles, 1).assign(owner=bare[small]))
    for row, shape in zip(bare[~small], shapes[~small], strict=True):
        pieces = square_grid(shape, max(2 * _AROUND_M, shape.area**0.5 / 40))
        middles = shapely.get_coordinates(shapely.point_on_surface(pieces))
        per_ha = sources["households"].iloc[row] / shape.area * 10_000
        even = _unknown_dwellings(middles, shapely.area(pieces))
        parts.append(even.assign(owner=row, share=_share_at(per_ha)))
    homes = pd.concat(parts, ignore_index=True)
    part = homes["weight"] / homes.groupby("owner")["weight"].transform("sum")
    households = part * sources["households"].to_numpy()[homes["owner"]]
    coarse = sources.area.to_numpy()[homes["owner"]] > _COARSE_M2
    most = np.where(coarse, _MOST_CROWDED * homes["weight"], np.inf)
    return homes.assign(households=households, crowding=np.minimum(households, most))


def _share_by_density(homes: DataFrame) -> Floats:
    xy = homes[["x", "y"]].to_numpy()
    squares, square = np.unique((xy // _SAME_HOME_M) @ (1, 1j), return_inverse=True)
    tree = KDTree(np.column_stack([squares.real, squares.imag]) * _SAME_HOME_M)
    pairs = tree.sparse_distance_matrix(tree, _AROUND_M, output_type="ndarray")
    inside = np.bincount(square, homes["crowding"], len(squares))
    around = np.bincount(pairs["i"], inside[pairs["j"]], len(squares))
    return _share_at(around[square] / (np.pi * _AROUND_M**2 / 10_000))


def _share_at(households_per_ha: Floats) -> Floats:
    return np.interp(households_per_ha, _HOUSEHOLDS_PER_HA, (IN_HOUSES, IN_FLATS))


def _shifted(share: Floats, households: Floats, owner: Ints, totals: Floats) -> Floats:
    """The shares with their odds scaled, so that each owner has its total where one is given."""
    low, high, odds = np.full(len(totals), -30.0), np.full(len(totals), 30.0), logit(share)
    for _ in range(45):
        shift = (low + high) / 2
        over = np.bincount(owner, households * expit(odds + shift[owner]), len(totals)) > totals
        low, high = np.where(over, low, shift), np.where(over, shift, high)
    return np.where(np.isnan(totals[owner]), share, expit(odds + low[owner]).round(12))


def _pooled(
    table: DataFrame, amounts: list[str], area: GeoDataFrame, apart: list[str]
) -> GeoDataFrame:
    """The amounts added up on small squares, each at the centre of its first amount."""
    weight = table[amounts[0]]
    moments = table[amounts].assign(x=table["x"] * weight, y=table["y"] * weight)
    keys = [(table["x"] // _POOL_M).rename("column"), (table["y"] // _POOL_M).rename("row")]
    sums = moments.groupby([*keys, *(table[name] for name in apart)]).sum().reset_index()
    xy = (sums[["x", "y"]].to_numpy() / sums[[amounts[0]]].to_numpy()).round(1)
    return GeoDataFrame(sums, geometry=shapely.points(xy), crs=area.crs)
