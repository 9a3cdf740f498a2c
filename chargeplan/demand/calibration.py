"""Demand at the level, split and places that the chargers' logs show, and how well it fits."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas import DataFrame
from scipy.optimize import brentq
from scipy.special import expit, logit

from chargeplan.common.arrays import Floats, Mask
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.catchments import Catchments, find_catchments, fit_catchments
from chargeplan.demand.fleet import fleet_of, has_forecast
from chargeplan.demand.needs import Needs
from chargeplan.demand.observed import (
    FULL_SHARE,
    STATION,
    is_fast,
    log_year,
    night_share,
    observed_use,
    recent_months,
)
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.demand import NIGHT

# A station's own past predicts its use far better than its surroundings do. So at least this share
# of all later demand stays at the logged stations, in the proportions seen there.
_LEAST_AT_STATIONS = 0.25
_USUAL_FACTOR = 3
_FOLDS, _FEWEST_STATIONS, _FEWEST_MONTHS = 25, 5, 4


@dataclass(frozen=True)
class Calibrated:
    kwh: Floats
    figures: dict[str, float]
    warnings: tuple[str, ...]


def calibrate(city: City, scenario: SizingScenario, needs: Needs) -> Calibrated:
    use = observed_use(city, scenario)
    wanted, modelled_kwh = use["wanted_kwh"].to_numpy(), _modelled_kwh(city, scenario, needs)
    groups = find_catchments(city, scenario, needs, use)
    if not groups:
        return Calibrated(needs.kwh, {}, ("sources.usage has no energy in its last year.",))
    kwh, fitted = needs.kwh, np.zeros(needs.mix.shape[1], dtype=bool)
    growth, logged_kwh = needs.total_kwh / modelled_kwh, 0.0
    speeds = np.array([is_fast(kind) for kind in scenario.technologies.values()])
    for group in groups:
        fit = fit_catchments(group, wanted[group.rows], np.ones(len(group.rows), dtype=bool))
        mix = needs.mix[:, group.technologies] * fit.kwh
        by_night = night_share(city, group.fast)
        if by_night is not None and scenario.demand.night_share is None:
            mix = _with_night_share(mix, needs.spread[-1] @ fit.local, by_night)
        today = np.einsum("pkn,ynz,z->ypkz", mix, needs.spread, fit.local)
        own_kind = (speeds == group.fast)[group.technologies]
        today = _drawn_to_stations(today, own_kind, growth, use.iloc[group.rows], needs)
        kwh[:, :, group.technologies] = today * growth[:, None, None, None]
        fitted |= group.technologies
        logged_kwh += float(today[-1].sum())
    factor = logged_kwh / (modelled_kwh * needs.mix[:, fitted].sum())
    kwh[:, :, ~fitted] *= factor
    figures = {
        "calibration_factor": float(factor),
        "log_year": log_year(city),
        "log_served_kwh": float(use["energy_kwh"].sum()),
        "log_demand_kwh": float(factor * modelled_kwh),
    }
    return Calibrated(kwh, figures, _warnings(city, scenario, factor))


def _modelled_kwh(city: City, scenario: SizingScenario, needs: Needs) -> float:
    """The uncalibrated demand at the time of the log, which without a forecast counts as today."""
    when = log_year(city) if has_forecast(city, scenario) else scenario.this_year
    cars = fleet_of(city, scenario, [when]).equivalents.sum()
    if not cars:
        raise InputError(
            f"sources.fleet has no cars in {when:.0f}, the year of sources.usage. Add that year's "
            "count, or set sizing.demand.calibrate to false."
        )
    return float(cars * needs.kwh_per_car)


def _with_night_share(mix: Floats, need_totals: Floats, share: float) -> Floats:
    """The mix with every need's odds of charging by night scaled alike, to give that share."""
    both = mix.sum(axis=0)
    odds = logit(np.clip(mix[NIGHT] / np.maximum(both, 1e-300), 0.1, 0.9))
    weights, share = both * need_totals / (both * need_totals).sum(), min(max(share, 0.01), 0.99)
    shift = brentq(lambda shift: (weights * expit(odds + shift)).sum() - share, -20, 20)
    return np.array([both * expit(-odds - shift), both * expit(odds + shift)])


def _drawn_to_stations(
    today: Floats, own_kind: Mask, growth: Floats, use: DataFrame, needs: Needs
) -> Floats:
    """Move a share of the demand to the logged stations, the same share in every year.

    A full station keeps all that was wanted of it in the first year, so that it can be extended.
    What is moved goes to the technologies of the stations' `own_kind`.
    """
    total = today[-1].sum()
    usual = min(max(_LEAST_AT_STATIONS, 1 / growth[-1]), 1)
    kept = np.where(use["full_share"] >= FULL_SHARE, max(usual, 1 / max(growth[0], 1)), usual)
    place = needs.station_place[use["station_no"]]
    shares = np.bincount(place, kept * use["wanted_kwh"] / total, today.shape[-1])
    moved = today.sum(axis=-1, keepdims=True)
    if own_kwh := moved[-1][:, own_kind].sum():
        moved = moved * own_kind[:, None] * total / own_kwh
    return today * max(1 - shares.sum(), 0) + moved * shares


def _warnings(city: City, scenario: SizingScenario, factor: float) -> tuple[str, ...]:
    warnings, year = [], round(log_year(city))
    if not 1 / _USUAL_FACTOR <= factor <= _USUAL_FACTOR:
        warnings.append(
            f"By sources.usage, a car takes {factor:.2f} times the usual energy from public "
            "chargers, and the plan follows that. Check the number of cars and that the log is "
            "complete, or set sizing.demand.calibrate to false."
        )
    if not has_forecast(city, scenario) and year < scenario.this_year - 1:
        warnings.append(
            f"sources.usage is of {year}, but is taken for today's use. Give sources.fleet with "
            "that year's cars to allow for the growth since."
        )
    return tuple(warnings)


def fit_table(city: City, scenario: SizingScenario, needs: Needs) -> DataFrame:
    """How well stations and months are predicted that were left out of the fit."""
    use = observed_use(city, scenario)
    wanted, groups = use["wanted_kwh"].to_numpy(), find_catchments(city, scenario, needs, use)
    plain, left_out = np.full((2, len(use)), np.nan)
    for group in groups:
        plain[group.rows] = group.spread.sum(axis=0) @ group.taken
        left_out[group.rows] = _left_out(group, wanted[group.rows])
    plain *= _modelled_kwh(city, scenario, needs)
    tried = ~np.isnan(left_out)
    rows = []
    if tried.sum() >= _FEWEST_STATIONS:
        for model, predicted in (("uncalibrated", plain), ("calibrated", left_out)):
            rows.append(
                ("stations", model, *_agreement(use[tried], predicted[tried], wanted[tried]))
            )
    rows += _later_months(city, use.assign(plain=plain))
    return DataFrame(rows, columns=["left_out", "model", "stations", "spearman", "error_share"])


def _left_out(group: Catchments, wanted: Floats) -> Floats:
    predicted, fold = np.full(len(wanted), np.nan), np.arange(len(wanted)) % _FOLDS
    for number in np.unique(fold) if len(wanted) > 1 else ():
        fit = fit_catchments(group, wanted, fold != number)
        predicted[fold == number] = fit.at_stations(group)[fold == number]
    return predicted


def _later_months(city: City, use: DataFrame) -> list[tuple[str, str, int, float, float]]:
    """The last quarter of the months, by the plain model and by each station's earlier months."""
    months = recent_months(city)
    distinct = months["month"].drop_duplicates().sort_values()
    if len(distinct) < _FEWEST_MONTHS:
        return []
    is_late = months["month"] >= distinct.iloc[-(len(distinct) // 4)]
    daily = {}
    for name, rows in (("early", months[~is_late]), ("late", months[is_late])):
        sums = rows.groupby(STATION)[["energy_kwh", "days"]].sum()
        daily[name] = sums["energy_kwh"] / sums["days"]
    both = use.join(pd.concat(daily, axis=1), on=STATION).dropna(subset=["early", "late", "plain"])
    if len(both) < _FEWEST_STATIONS or not both["late"].any():
        return []
    return [
        ("months", model, *_agreement(both, both[column].to_numpy(), both["late"].to_numpy()))
        for model, column in (("uncalibrated", "plain"), ("own_past", "early"))
    ]


def _agreement(use: DataFrame, predicted: Floats, observed: Floats) -> tuple[int, float, float]:
    """Stations are ranked among their own kind, since fast ones beating slow ones proves little."""
    pairs = DataFrame({"predicted": predicted, "observed": observed}).groupby(
        use["fast"].to_numpy()
    )
    ranks = (pairs.rank() - 0.5) / pairs.transform("count")
    error_share = np.abs(predicted - observed).sum() / observed.sum()
    return len(use), float(ranks.corr().iloc[0, 1]), float(error_share)
