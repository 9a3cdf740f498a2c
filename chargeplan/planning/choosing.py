"""Score the equipped plans exactly, and choose among them by Light Beam Search."""

from collections.abc import Sequence

import numpy as np
from pandas import DataFrame, Index

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.geometry import centres
from chargeplan.config.decision import DecisionSettings
from chargeplan.decision import Beam, light_beam_search, pareto_mask
from chargeplan.decision.alternatives import Alternatives, minimised
from chargeplan.decision.light_beam import within_limits
from chargeplan.model.city import City
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case
from chargeplan.planning.equipping import Equipped
from chargeplan.planning.joint import wishes_of
from chargeplan.planning.search.merit import merit_of
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_plans

# Rounding in the sums of two runs must not pass for a difference between plans.
_DECIMALS = 6


def score_equipped(
    city: City, case: Case, plans: Sequence[Equipped], zone_shares: tuple[float, float]
) -> Floats:
    """[plan, criterion], then the percentage of the last year's demand served, and the cost."""
    problem, last = case.problem, case.problem.model.years[-1]
    total = max(int(problem.model.demand[last].sum()), 1)
    served = [100 * (problem.served(plan.network, [last])[0] / total) for plan in plans]
    costs = [problem.cost(plan.network) for plan in plans]
    values = score_stations(city, case, _new_stations(case, plans), zone_shares)
    return np.column_stack([values, np.round(served, _DECIMALS), np.round(costs, 2)])


def score_stations(
    city: City, case: Case, plans: Sequence[Ints], zone_shares: tuple[float, float]
) -> Floats:
    """[plan, criterion] for plans of any sizes, each given as positions among the sites."""
    used = np.unique(np.concatenate([[0], *plans]).astype(np.int64))
    model = build_coverage(city, centres(case.sites)[used], case.criteria, zone_shares)
    values = np.tile(score_plans(model, np.empty((1, 0), np.int32)), (len(plans), 1))
    if built := [row for row, plan in enumerate(plans) if len(plan)]:
        # Short plans repeat their sites, so that one call scores them all.
        width = max(map(len, plans))
        padded = np.array([np.resize(np.searchsorted(used, plans[row]), width) for row in built])
        values[built] = score_plans(model, padded)
    # With no station at all there is no distance to one. The city's width stands in for it.
    return np.where(np.isfinite(values), values, np.hypot(*np.ptp(centres(case.sites), axis=0)))


def with_equipped(
    alternatives: Alternatives, case: Case, plans: Sequence[Equipped], values: Floats
) -> Alternatives:
    return alternatives.with_equipped(
        plans=_new_stations(case, plans),
        origins=[plan.origin for plan in plans],
        values=values,
        equipment=[_equipment(case, plan.schedule) for plan in plans],
    )


def _new_stations(case: Case, plans: Sequence[Equipped]) -> list[Ints]:
    return [np.flatnonzero(case.problem.opened(plan.network)) for plan in plans]


def _equipment(case: Case, schedule: Ints) -> DataFrame:
    added = np.diff(schedule, axis=0, prepend=case.problem.model.floor[None])
    year, slot = np.nonzero(added)
    technology, site = np.divmod(slot, case.problem.sites)
    return DataFrame(
        {
            "year": case.setup.demand.years[year],
            "site_no": site,
            "technology": np.array(case.technologies)[technology],
            "chargers": added[year, slot],
        }
    ).astype({"technology": "str"})


def schedule_of(case: Case, alternatives: Alternatives, plan: int) -> Ints:
    """An equipped alternative's network by [year, slot]."""
    rows, model = alternatives.equipment_of(plan), case.problem.model
    year = np.searchsorted(case.setup.demand.years, rows["year"])
    technology = Index(case.technologies).get_indexer(rows["technology"])
    added = np.zeros((len(model.years), len(model.floor)), np.int64)
    np.add.at(added, (year, technology * case.problem.sites + rows["site_no"]), rows["chargers"])
    return model.floor + added.cumsum(axis=0)


def admitted_by(case: Case, baseline: Baseline, plans: Sequence[Equipped], premium: float) -> Mask:
    """Which of the plans are within the brief."""
    problem = case.brief.counted(case.problem)
    return np.array([baseline.admits(problem, plan.network, premium) for plan in plans], bool)


def choose(
    case: Case, alternatives: Alternatives, admitted: Mask, decision: DecisionSettings
) -> Beam:
    """The middle point among the plans that are `admitted` by the brief.

    The aspiration point is the plan of most merit, but for what the planner sets. So the weights
    decide, until an aspiration draws the beam elsewhere.
    """
    values, criteria, rows = alternatives.values, alternatives.criteria, np.flatnonzero(admitted)
    front = np.zeros(len(values), bool)
    front[rows] = pareto_mask(minimised(criteria, values[rows]))
    rows = within_limits(values, np.flatnonzero(front), criteria, decision)
    merit = merit_of(alternatives.coverage_values[rows], wishes_of(case, decision))
    best = int(rows[np.lexsort((alternatives.costs[rows], -merit.round(9)))[0]])
    aspires = any(wish.aspiration is not None for wish in decision.criteria.values())
    centre = None if aspires else best
    return light_beam_search(values, criteria, decision, front, centre=centre, aim=values[best])
