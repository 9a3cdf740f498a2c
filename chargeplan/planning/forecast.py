"""The plan against a low and a high fleet: what holds, and when each stage falls due."""

from bisect import bisect_left

import numpy as np
import pandas as pd
from pandas import DataFrame
from scipy.optimize import brentq

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.demand import Demand
from chargeplan.planning.use_loads import Loads, energy_rows, network_loads, standing_chargers
from chargeplan.sizing.setup import Setup

_ROUNDING = 1e-6


def forecast_tables(setup: Setup, added: Ints, scenario: SizingScenario) -> dict[str, DataFrame]:
    """Findings on the plan `added[year, technology, site]`. Energy is for an average day.

    `cases`: case (low, central or high), year, factor, cars, demand_kwh, served_kwh, served (a
    share), target and meets_target. `case_use`: case, site_id, year, technology, chargers and
    energy_kwh.
    `stages`, for each year with works: year, chargers, cars, due_at_cars (the fleet that the
    network before it can no longer serve; 0 if it cannot serve any), and low_case_year and
    high_case_year, which are blank if the stage falls due after the plan's last year.
    `robust_sites`: site_id, year (of its first works), needed_in_every_case and low_case_year.

    Under a budget, or where the plan falls short, the share that it serves stands for the target.
    """
    demand, settings = setup.demand, scenario.demand
    factors = {"low": settings.low_fleet, "central": 1.0, "high": settings.high_fleet}
    standing, totals = standing_chargers(setup, added), demand.kwh.sum(axis=(1, 2, 3))
    loads = network_loads(setup, standing, setup.problem.demand_kwh)
    asked = setup.problem.targets if scenario.budget is None else np.full(len(totals), np.nan)
    targets = np.fmin(asked, _shares(loads.served_kwh().sum(axis=(1, 2, 3)), totals)) - _ROUNDING
    cases, case_use = [], []
    for case, factor in factors.items():
        served = loads.served_kwh(factor)
        served_kwh = served.sum(axis=(1, 2, 3))
        shares = _shares(served_kwh, factor * totals)
        columns = {
            "case": case,
            "year": demand.years,
            "factor": factor,
            "cars": factor * demand.cars,
            "demand_kwh": factor * totals,
            "served_kwh": served_kwh,
            "served": shares,
            "target": asked,
            "meets_target": shares >= np.where(np.isnan(asked), targets, asked - _ROUNDING),
        }
        cases.append(DataFrame(columns))
        case_use.append(energy_rows(setup, standing, served).assign(case=case))
    by_year = bool((targets >= asked - 2 * _ROUNDING).all())
    stages = _stages(setup, added, targets, factors, by_year=by_year)
    return {
        "cases": pd.concat(cases, ignore_index=True),
        "case_use": pd.concat(case_use, ignore_index=True),
        "stages": stages,
        "robust_sites": _robust_sites(setup, added, loads, stages, targets[-1], factors["low"]),
    }


def _shares(served_kwh: Floats, demand_kwh: Floats) -> Floats:
    return np.divide(served_kwh, demand_kwh, out=np.ones(len(demand_kwh)), where=demand_kwh > 0)


def _stages(
    setup: Setup, added: Ints, targets: Floats, factors: dict[str, float], *, by_year: bool
) -> DataFrame:
    """Another year's demand is taken as a multiple of that of the stage's own year.

    Targets that the planner set hold `by_year`. Otherwise a stage keeps that of its own year.
    """
    demand, totals = setup.demand, setup.demand.kwh.sum(axis=(1, 2, 3))
    stages = np.flatnonzero(added.any(axis=(1, 2)))
    before = (standing_chargers(setup, added) - added)[stages]
    patterns = np.where(totals[stages] > 0, stages, totals.argmax())
    loads = network_loads(setup, before, setup.problem.demand_kwh[patterns])
    rows = []
    for row, (year, pattern) in enumerate(zip(stages, patterns, strict=True)):
        own, total = loads.of(row), totals[pattern]
        due, wanted = {}, targets if by_year else targets[year]
        for case in ("low", "high"):
            served = [own.served_kwh(factors[case] * kwh / total).sum() for kwh in totals]
            short = _shares(np.array(served), factors[case] * totals) < wanted
            due[f"{case}_case_year"] = demand.years[short][0] if short.any() else np.nan
        due_at = _cars_wanting(_largest_multiple(own, total, targets[year]) * total, demand)
        chargers = added[year].sum()
        rows.append((demand.years[year], chargers, demand.cars[year], due_at, *due.values()))
    whole = dict.fromkeys(("year", "chargers"), "int64")
    real = dict.fromkeys(("cars", "due_at_cars", "low_case_year", "high_case_year"), "float64")
    return DataFrame(rows, columns=[*whole, *real]).astype(whole | real)


def _cars_wanting(kwh: float, demand: Demand) -> float:
    """The fleet with that daily demand. Its share of hybrids changes along the forecast."""
    totals, first = np.unique(demand.kwh.sum(axis=(1, 2, 3)), return_index=True)
    cars_per_kwh = demand.cars[first][totals > 0] / totals[totals > 0]
    return float(kwh * np.interp(kwh, totals[totals > 0], cars_per_kwh))


def _largest_multiple(loads: Loads, total_kwh: float, target: float) -> float:
    """The largest multiple of the demand of which the network serves the target; blank if any."""

    def margin(factor: float) -> float:
        return float(loads.served_kwh(factor).sum() / (factor * total_kwh) - target)

    if target <= 0:
        return np.nan
    if margin(_ROUNDING) <= 0:
        return 0.0
    return float(brentq(margin, _ROUNDING, 2 * loads.capacity_kwh.sum() / (target * total_kwh)))


def _robust_sites(
    setup: Setup, added: Ints, loads: Loads, stages: DataFrame, target: float, low: float
) -> DataFrame:
    sites = np.flatnonzero(added.any(axis=(0, 1)))
    first = added.any(axis=1).argmax(axis=0)[sites]
    due = stages.set_index("year")["low_case_year"].reindex(setup.demand.years[first]).to_numpy()
    needed = ~np.isnan(due)
    if needed.any():
        needed &= ~_spare_in_last_stage(setup, added, loads, stages, target, low)[sites]
    return DataFrame(
        {
            "site_id": setup.sites.table["site_id"].iloc[sites].reset_index(drop=True),
            "year": setup.demand.years[first],
            "needed_in_every_case": needed,
            "low_case_year": np.where(needed, due, np.nan),
        }
    )


def _spare_in_last_stage(
    setup: Setup, added: Ints, loads: Loads, stages: DataFrame, target: float, low: float
) -> Mask:
    """The last stage that the low fleet needs may be needed only in part: its busiest sites."""
    last = stages["year"][stages["low_case_year"].notna()].max()
    year = int(np.searchsorted(setup.demand.years, last))
    network, demand_kwh = standing_chargers(setup, added)[year], setup.problem.demand_kwh[-1:]
    fresh = np.flatnonzero(added[year].any(axis=0) & ~added[:year].any(axis=(0, 1)))
    energy = loads.of(year).served_kwh(low).sum(axis=(0, 1, 2))
    fresh = fresh[np.argsort(-energy[fresh], kind="stable")]

    def suffices(count: int) -> bool:
        smaller = network.copy()
        smaller[:, fresh[count:]] = setup.sites.existing[:, fresh[count:]]
        served = network_loads(setup, smaller[None], demand_kwh).served_kwh(low).sum()
        return bool(served >= target * low * demand_kwh.sum())

    spare = np.zeros(added.shape[2], dtype=bool)
    spare[fresh[bisect_left(range(len(fresh)), True, key=suffices) :]] = True
    return spare
