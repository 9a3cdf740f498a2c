"""How many electric cars there are in each year, and what one takes from public chargers."""

from dataclasses import dataclass

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from pandas import DataFrame
from scipy.special import expit, logit

from chargeplan.common.arrays import Floats
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.city import City

# Germany's 83.6 million residents have 49 million cars. Of these, 1.46 million were battery cars
# in 2024, and NOW (2024) expects 13.4 million, with 3.2 million plug-in hybrids, in 2030.
CARS_PER_RESIDENT = 49 / 83.6
_SHARE_2024, _SHARE_2030 = 1.46 / 49, 13.4 / 49
BATTERY_CARS_PER_RESIDENT = CARS_PER_RESIDENT * _SHARE_2024
S_CURVE_RATE = float(logit(_SHARE_2030) - logit(_SHARE_2024)) / 6
# Hybrids' share of all cars against battery cars' share. They give way as those near the whole.
_HYBRIDS = ((0, _SHARE_2024, _SHARE_2030, 1), (0, _SHARE_2024 * 970 / 1859, 3.2 / 49, 0))
AVERAGE_PUBLIC_SHARE = 0.42


@dataclass(frozen=True)
class Fleet:
    """`battery[year, zone]` and `hybrids[year, zone]`. Without `zones` the area is one zone."""

    battery: Floats
    hybrids: Floats
    hybrid_use: float
    zones: GeoDataFrame | None = None

    @property
    def cars(self) -> Floats:
        return (self.battery + self.hybrids).sum(axis=1)

    @property
    def equivalents(self) -> Floats:
        """By year and zone, the battery cars that would take as much from public chargers."""
        return self.battery + self.hybrid_use * self.hybrids

    @property
    def growth(self) -> Floats:
        """Each year's demand as a multiple of that of the first year with cars."""
        totals = self.equivalents.sum(axis=1)
        return totals / (totals[np.argmax(totals > 0)] or 1)


def has_forecast(city: City, scenario: SizingScenario) -> bool:
    """Whether the cars come from `sources.fleet`."""
    given = len(city.layers.get("fleet_forecast", ())) > 0
    return given and scenario.demand.evs_per_resident is None


def fleet_origin(city: City, scenario: SizingScenario) -> str:
    """The key or source that the number of cars starts from, or else `default`."""
    if has_forecast(city, scenario):
        return "sources.fleet"
    keys = ("evs_per_resident", "cars_today")
    return next((key for key in keys if getattr(scenario.demand, key)), "default")


def kwh_per_car(scenario: SizingScenario) -> float:
    """What one battery car takes from public chargers in a day, if nothing is known of homes."""
    settings = scenario.demand
    share = settings.public_share or AVERAGE_PUBLIC_SHARE
    return settings.km_per_day * settings.kwh_per_km * share


def technology_shares(scenario: SizingScenario) -> Floats:
    shares = np.array([kind.demand_share for kind in scenario.technologies.values()])
    return shares / shares.sum()


def fleet_of(city: City, scenario: SizingScenario, years: ArrayLike) -> Fleet:
    """The cars in any years, which need not be whole or those of the plan."""
    settings, first = scenario.demand, scenario.first_year or scenario.this_year + 1
    when = np.asarray(years, dtype=np.float64)
    if settings.growth is None:
        return _by_curve(city, scenario, when, first)
    start = _by_curve(city, scenario, np.array([float(first)]), first)
    growth = ((1 + settings.growth) ** (when - first))[:, None]
    return Fleet(start.battery * growth, start.hybrids * growth, start.hybrid_use, start.zones)


def _by_curve(city: City, scenario: SizingScenario, years: Floats, first: int) -> Fleet:
    settings = scenario.demand
    residents = float(city["population"]["residents"].sum()) or 1.0
    all_cars = residents * CARS_PER_RESIDENT
    if has_forecast(city, scenario):
        return _forecast(city["fleet_forecast"], years, all_cars, settings.hybrid_use)
    if settings.evs_per_resident:
        anchor, count = first, settings.evs_per_resident * residents
    else:
        anchor = scenario.this_year
        count = settings.cars_today or BATTERY_CARS_PER_RESIDENT * residents
    battery = _s_curve(count, np.append(years, scenario.this_year) - anchor, all_cars)
    hybrids = np.interp(battery / all_cars, *_HYBRIDS) * all_cars
    if settings.hybrids_today is not None:
        course = hybrids / hybrids[-1] if hybrids[-1] else np.ones(len(hybrids))
        hybrids = settings.hybrids_today * course
    elif settings.evs_per_resident:
        hybrids = np.zeros(len(hybrids))
    return Fleet(battery[:-1, None], hybrids[:-1, None], settings.hybrid_use)


def _s_curve(count: float, years_on: Floats, all_cars: float) -> Floats:
    """Logistic growth from `count` towards all cars."""
    if not 0 < count < all_cars:
        return np.full(len(years_on), count)
    return all_cars * expit(logit(count / all_cars) + S_CURVE_RATE * years_on)


def _forecast(rows: GeoDataFrame, years: Floats, all_cars: float, hybrid_use: float) -> Fleet:
    zones = [own for _, own in rows.groupby("zone_id", dropna=False)]
    latest = np.array([own["bev"].max() for own in zones])
    ceilings = all_cars * latest / latest.sum()
    courses = [_course(own, years, most) for own, most in zip(zones, ceilings, strict=True)]
    battery, hybrids = np.array(courses).transpose(1, 2, 0)
    shapes = rows.loc[[own.index[0] for own in zones]].reset_index(drop=True)
    return Fleet(battery, hybrids, hybrid_use, shapes if rows["zone_id"].notna().all() else None)


def _course(rows: DataFrame, years: Floats, all_cars: float) -> tuple[Floats, Floats]:
    """Straight lines between the given years, and the S-curve before and after them."""
    known = rows.dropna(subset="bev").sort_values("year")
    given, counts = known["year"].to_numpy(), known["bev"].to_numpy()
    battery = np.select(
        [years < given[0], years > given[-1]],
        [_s_curve(counts[end], years - given[end], all_cars) for end in (0, -1)],
        np.interp(years, given, counts),
    )
    known = rows.dropna(subset="phev").sort_values("year")
    if known.empty:
        return battery, np.zeros(len(years))
    before = np.minimum(battery / counts[0], 1) if counts[0] else 1
    return battery, np.interp(years, known["year"], known["phev"]) * before
