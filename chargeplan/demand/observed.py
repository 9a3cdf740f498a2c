"""What the logs say of each station's last year: what it served, and what was wanted of it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas import DataFrame

from chargeplan.common.arrays import Floats
from chargeplan.config.sizing import SizingScenario, TechnologySettings
from chargeplan.demand.queues import share_full
from chargeplan.model.city import City
from chargeplan.model.demand import DAY_HOURS
from chargeplan.sources.need.station_use import RECENT_MONTHS
from chargeplan.sources.registers.rows import FAST_KW

STATION = ["station_no", "fast"]
# Energy delivered for each hour that a charger is taken, as a share of its rated power.
DELIVERED_SHARE = 0.35
# The chargers taken in the busiest hour, against the mean of its half of the day.
PEAK_FACTOR = 1.25
# A station is full if all its chargers are taken for this share of its busiest hour, and idle if
# it delivers less than this share of its capacity.
FULL_SHARE, IDLE_UTILISATION = 0.3, 0.1
# Beyond this, a log cannot tell how many were turned away.
_MOST_TURNED_AWAY = 0.75
# Without times of day, two thirds of the energy is taken to fall in one half of the day.
_BUSIER_HALF = 2 / 3


@dataclass(frozen=True)
class Stays:
    """What turns energy into chargers taken, for one kind of charger."""

    delivered_kw: float
    peak_factor: float
    origin: str


def has_log(city: City) -> bool:
    return len(city.layers.get("station_months", ())) > 0


def is_fast(kind: TechnologySettings) -> bool:
    return kind.power_kw >= FAST_KW


def recent_months(city: City) -> DataFrame:
    months = DataFrame(city["station_months"])
    months["month"] = pd.PeriodIndex(months["month"], freq="M")
    return months[months["month"] > months["month"].max() - RECENT_MONTHS]


def log_year(city: City) -> float:
    """The middle of the log's last year, on a scale where 2025.0 is the middle of 2025."""
    months = recent_months(city)
    middles = months["month"].dt.year + (months["month"].dt.month - 6.5) / 12
    return float(np.average(middles, weights=months["days"]))


def observed_use(city: City, scenario: SizingScenario) -> DataFrame:
    """A row for each logged station and kind of charger, with figures for an average day.

    Drivers who come while all chargers are taken leave no row. So `wanted_kwh` is each hour's
    energy divided by the share of that hour in which a charger was free. `full_share` is that of
    the busiest hour, from the log or, if `full_is_estimated`, from the energy.
    """
    sums = recent_months(city).groupby(STATION)[["days", "sessions", "energy_kwh"]].sum(min_count=1)
    use = sums[["sessions", "energy_kwh"]].div(sums["days"], axis=0).assign(days=sums["days"])
    hours = _hours(city).dropna(subset="full_share")
    hours["wanted"] = hours["arriving_kwh"] / (1 - hours["full_share"].clip(0, _MOST_TURNED_AWAY))
    rules = {"wanted": "sum", "arriving_kwh": "sum", "full_share": "max", "chargers": "max"}
    use = use.join(hours.groupby(STATION).agg(rules)).reset_index()

    stations, fast = city["stations"].iloc[use["station_no"]], use["fast"].to_numpy()
    points = np.where(fast, stations["fast_points"], stations["points"] - stations["fast_points"])
    chargers = np.fmax(use["chargers"].to_numpy(dtype=float), np.maximum(points, 1))
    stated = [scenario.technologies["fast" if each else "slow"].delivered_kw for each in fast]
    delivered_kw = np.array(stated, dtype=float)
    by_power = DELIVERED_SHARE * _rated_kw(city, use, scenario)
    load = (
        use["energy_kwh"].to_numpy() / 12 / np.where(np.isnan(delivered_kw), by_power, delivered_kw)
    )
    halves = np.array([_BUSIER_HALF, 1 - _BUSIER_HALF])
    turned_away = share_full(chargers[:, None], load[:, None] * halves).clip(0, _MOST_TURNED_AWAY)
    estimated = use["full_share"].isna()
    factor = np.where(
        estimated, (1 / (1 - turned_away)) @ halves, use["wanted"] / use["arriving_kwh"]
    )
    busiest = share_full(chargers, load * _BUSIER_HALF * PEAK_FACTOR)
    return use[[*STATION, "days", "sessions", "energy_kwh"]].assign(
        chargers=chargers.astype(np.int64),
        wanted_kwh=use["energy_kwh"] * np.nan_to_num(factor, nan=1),
        full_share=np.where(estimated, busiest, use["full_share"].clip(upper=1)),
        full_is_estimated=estimated,
    )


def night_share(city: City, fast: bool) -> float | None:
    """The share of the energy that such chargers deliver by night, if the log has times of day."""
    hours = _hours(city)
    hours = hours[hours["fast"] == fast]
    if not (total := hours["energy_kwh"].sum()):
        return None
    return float(hours["energy_kwh"][~hours["hour"].isin(DAY_HOURS)].sum() / total)


def stays_of(city: City, scenario: SizingScenario, kind: TechnologySettings) -> Stays:
    """From the settings, else from the city's log of such chargers, else from other cities'."""
    hours = _hours(city).dropna(subset="occupied")
    hours = hours[hours["fast"] == is_fast(kind)]
    delivered_kw, peak, origin = DELIVERED_SHARE * kind.power_kw, PEAK_FACTOR, "default"
    if scenario.demand.calibrate and hours["occupied"].any():
        logged_kw, origin = float(hours["energy_kwh"].sum() / hours["occupied"].sum()), "usage"
        rated_kw = np.average(_rated_kw(city, hours, scenario), weights=hours["occupied"])
        # More power shortens a stay at a fast charger, but not a night at the kerb.
        stronger = is_fast(kind) and kind.power_kw > rated_kw
        delivered_kw = max(logged_kw, delivered_kw) if stronger else min(logged_kw, kind.power_kw)
        profile = hours.groupby("hour")["occupied"].sum()
        half = profile.index.isin(DAY_HOURS) == (profile.idxmax() in DAY_HOURS)
        peak = float(profile.max() / profile[half].mean())
    if kind.delivered_kw:
        return Stays(kind.delivered_kw, peak, "setting")
    return Stays(delivered_kw, peak, origin)


def _hours(city: City) -> DataFrame:
    return DataFrame(city.layer_or_empty("station_hours"))


def _rated_kw(city: City, rows: DataFrame, scenario: SizingScenario) -> Floats:
    """The register's power for each row's chargers, where it is of their kind."""
    stated = city["stations"]["power_kw"].to_numpy()[rows["station_no"].to_numpy()]
    slow, fast = (scenario.technologies[name].power_kw for name in ("slow", "fast"))
    fits = np.where(rows["fast"], stated >= FAST_KW, (stated > 0) & (stated < FAST_KW))
    return np.where(fits, stated, np.where(rows["fast"], fast, slow))
