"""Why drivers charge in public, and where: near home, at destinations and on the way."""

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.cells import cells_at, trips_ending
from chargeplan.demand.fleet import Fleet, technology_shares
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.demand import DAY, NIGHT
from chargeplan.sources.estimates import TRIP_ENDS_PER_SHOP
from chargeplan.sources.need.homes import cars_without_home_charging, estimate_homes

HOME, DESTINATION, PASSING = range(3)
NEEDS = ("home", "destination", "passing")
FAST_NIGHT_SHARE = 0.32
PASSING_SHARE = 1 / 3
# A visitor to a home needs a public charger only where the host does.
_TRIP_ENDS_PER_HOUSEHOLD = 0.5
_TRIP_ENDS_PER_INDUSTRIAL_M2 = 0.005
# Passing drivers stop at shops and works near these roads. A motorway counts at its junctions.
_THROUGH_TRAFFIC = {"motorway_link": 4, "trunk": 2, "trunk_link": 2, "primary": 1, "secondary": 0.3}
_DETOUR_M = 500


@dataclass(frozen=True)
class Needs:
    """Demand is `total_kwh[year] * mix[period, technology, need] * spread[year, need, place]`.

    `mix` adds up to 1, and so does each row of `spread`. `xy` are the places' centres, and
    `station_place` the place of each existing station. `kwh_per_car` is for a battery car.
    """

    places: GeoDataFrame
    xy: Floats
    total_kwh: Floats
    kwh_per_car: float
    mix: Floats
    spread: Floats
    station_place: Ints
    figures: dict[str, float]
    warnings: tuple[str, ...]

    @property
    def kwh(self) -> Floats:
        return np.einsum("y,pkn,ynz->ypkz", self.total_kwh, self.mix, self.spread)


def homes_of(city: City) -> GeoDataFrame:
    """The layer `homes`, which is estimated here for a city that was stored without it."""
    homes = city.layers.get("homes")
    return homes if homes is not None and len(homes) else estimate_homes(city.layers)


def find_needs(city: City, scenario: SizingScenario, fleet: Fleet) -> Needs:
    settings, homes = scenario.demand, homes_of(city)
    visited, trip_ends = _destinations(city)
    points = [centres(homes), visited, centres(city["stations"])]
    places, cell = cells_at(city, np.vstack(points), settings.cell_m)
    at_home, at_visit, at_station = np.split(cell, np.cumsum([len(xy) for xy in points[:2]]))
    count = len(places)

    # The battery cars by year and home, hybrids counted in, and those that cannot charge there.
    zone, share, warnings = _share_of_zone(homes, fleet)
    cars = fleet.equivalents[:, zone] * share
    lacking = (cars_without_home_charging(homes) / homes["cars"]).fillna(0).to_numpy()
    without = cars * lacking
    lacking_share = without.sum(axis=1) / np.maximum(cars.sum(axis=1), 1e-300)
    least = settings.public_share_with_home_charging
    extra = lacking_share * (settings.public_share_without_home_charging - least)
    public = np.full(len(cars), settings.public_share) if settings.public_share else least + extra
    for_want = float(np.clip(extra[-1] / (least + extra[-1]), 0, 1))

    draw = np.bincount(at_visit, trip_ends, count)
    hosts = np.bincount(at_home, homes["without_home_charging"], count) * _TRIP_ENDS_PER_HOUSEHOLD
    everyone = np.bincount(at_home, homes["households"], count)
    arrivals = _first_with_any(_arrivals(city, places, draw + hosts), draw + hosts, everyone)
    passing = _first_with_any(draw * _through_traffic(city, places, draw > 0), arrivals)
    overnight = [_first_with_any(np.bincount(at_home, row, count), everyone) for row in without]
    spread = np.array([[year, arrivals, passing] for year in overnight])
    kwh_per_car = settings.km_per_day * settings.kwh_per_km * public
    figures = {
        "public_share": float(public[-1]),
        "cars_without_home_charging": float(lacking_share[-1]),
        "households": float(homes["households"].sum()),
        "households_without_home_charging": float(homes["without_home_charging"].sum()),
        "households_estimated": float(homes["households"][homes["estimated"]].sum()),
    }
    return Needs(
        places=places,
        xy=centres(places),
        total_kwh=fleet.equivalents.sum(axis=1) * kwh_per_car,
        kwh_per_car=float(kwh_per_car[-1]),
        mix=_mix(scenario, for_want),
        spread=spread,
        station_place=at_station,
        figures=figures,
        warnings=warnings,
    )


def _first_with_any(*weights: Floats | Ints) -> Floats:
    """The first of the weights that are not all zero, as shares."""
    found = next(each for each in weights if each.any())
    return found / found.sum()


def _mix(scenario: SizingScenario, for_want: float) -> Floats:
    """`for_want` is the share of public charging that is due to the want of a charger at home."""
    given, shares = scenario.demand.night_share, technology_shares(scenario)
    mix = np.zeros((2, len(shares), len(NEEDS)))
    for row, kind in enumerate(scenario.technologies.values()):
        if kind.walked:
            night = for_want if given is None else given
            mix[NIGHT, row, HOME], mix[DAY, row, DESTINATION] = night, 1 - night
        else:
            night, local = FAST_NIGHT_SHARE if given is None else given, 1 - PASSING_SHARE
            needs = (local * for_want, local * (1 - for_want), PASSING_SHARE)
            mix[:, row] = np.outer((1 - night, night), needs)
    return mix * shares[:, None]


def _share_of_zone(homes: GeoDataFrame, fleet: Fleet) -> tuple[Ints, Floats, tuple[str, ...]]:
    """Each home's zone of the forecast, and its share of that zone's cars."""
    cars = homes["cars" if homes["cars"].any() else "households"].to_numpy()
    zone = np.zeros(len(homes), dtype=np.int64)
    if fleet.zones is None:
        return zone, cars / cars.sum(), ()
    home, found = fleet.zones.sindex.query(homes.geometry, "intersects")
    zone[home] = found
    listed = cars * np.isin(np.arange(len(homes)), home)
    if not listed.any():
        raise InputError("The zones of sources.fleet have no homes. Check its column of zones.")
    warnings = []
    if (outside := 1 - listed.sum() / cars.sum()) > 0.01:
        warnings.append(
            f"{outside:.0%} of the area's cars are kept outside the zones of sources.fleet, and "
            "none of them is taken to be electric. Add the missing zones."
        )
    return zone, listed / np.maximum(np.bincount(zone, listed)[zone], 1e-300), tuple(warnings)


def _destinations(city: City) -> tuple[Floats, Floats]:
    """The positions of shops, workplaces and works, and the trips that end at each in a day."""
    shops, works = city["shops"], city["industrial_areas"]
    parts = [
        (centres(shops), np.full(len(shops), float(TRIP_ENDS_PER_SHOP))),
        (centres(works), works.area.to_numpy() * _TRIP_ENDS_PER_INDUSTRIAL_M2),
    ]
    if (work := city.layers.get("work_trips")) is not None:
        parts.append((centres(work), work["trip_ends"].to_numpy()))
    return np.vstack([xy for xy, _ in parts]), np.concatenate([trips for _, trips in parts])


def _arrivals(city: City, places: GeoDataFrame, draw: Floats) -> Floats:
    """Half by the transport model, if there is one. Its trips also end at driveways."""
    if city.is_estimated("zones") or not draw.any():
        return draw
    trips = np.zeros(len(draw))
    trips[draw > 0] = trips_ending(
        city["zones"], places.geometry.to_numpy()[draw > 0], draw[draw > 0]
    )
    return draw / draw.sum() + trips / (trips.sum() or 1)


def _through_traffic(city: City, places: GeoDataFrame, wanted: Mask) -> Floats:
    """For the wanted places, the weight of the largest road within a short detour."""
    roads = city["roads"][city["roads"]["highway"].isin(list(_THROUGH_TRAFFIC))]
    middles = shapely.centroid(places.geometry.to_numpy()[wanted])
    place, road = roads.sindex.query(middles, "dwithin", distance=_DETOUR_M)
    weights = roads["highway"].map(_THROUGH_TRAFFIC).to_numpy(dtype=float)
    traffic = np.zeros(len(places))
    np.maximum.at(traffic, np.flatnonzero(wanted)[place], weights[road])
    return traffic
