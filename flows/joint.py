"""The steps from all methods' proposals to the one plan."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Mask
from chargeplan.common.text import counted
from chargeplan.config import Config
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.plan import Plan
from chargeplan.model.study import ScoredStudy
from chargeplan.planning.asking import decision_of, stations_asked
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case, case_layers
from chargeplan.planning.choice import as_candidates
from chargeplan.planning.choosing import admitted_by, choose, with_equipped
from chargeplan.planning.equipping import Equipped, Proposal
from chargeplan.planning.findings import FINDING_LAYERS
from chargeplan.planning.joint import first_searches
from chargeplan.planning.proposing import siting_proposals, study_proposals
from chargeplan.planning.worth import good_plan_shares
from flows.preparing import Prepared
from tasks import planning as tasks
from tasks.define import Result, uncached_task
from tasks.keys import Hashed
from tasks.layers import Layers
from tasks.steps import Pending, Steps, log

# The settings that have no bearing on the plan, and those that have none on its case.
_NOT_PLANNED = {
    "title",
    "language",
    "location",
    "placement",
    "services",
    "refresh",
    "sweep",
    "execution",
}
_NOT_IN_CASE = {*_NOT_PLANNED, "decision", "finance"}
# Larger proposals would take the methods minutes, and equipping adds sites as needed.
_MOST_PROPOSED = 75


@dataclass(frozen=True)
class Sizing:
    """The case, and the search for its cheapest plan, which is still under way."""

    steps: Steps
    case: Result[Case]
    pending: Pending[Baseline]

    @cached_property
    def baseline(self) -> Result[Baseline]:
        with self.steps.timed(tasks.cheapest_plan.name):
            return self.steps.wait(self.pending)


@dataclass(frozen=True)
class Decided:
    """The sites and plans that were compared, and the choice. A joint run also has its `plan`."""

    sites: GeoDataFrame
    alternatives: Alternatives
    beam: Beam
    plan: Plan | None = None


def start_sizing(
    prepared: Prepared, methods: Collection[str], siting_plan: Sequence[str] | None = None
) -> Sizing:
    steps, config = prepared.steps, prepared.config
    case = steps.run(
        tasks.demand_and_terms,
        layers=_layers(prepared),
        sites=prepared.table,
        settings=_settings(config, _NOT_IN_CASE),
        brief=config.sizing.brief,
        criteria=prepared.model.criteria,
        stations=None if siting_plan else stations_asked(config, prepared.shared.city, methods),
        siting_plan=siting_plan,
    )
    return Sizing(steps, case, steps.start("", tasks.cheapest_plan, case))


def with_count_of(prepared: Prepared, sizing: Sizing) -> Prepared:
    """Where the brief names no number of stations, the methods propose the cheapest plan's."""
    steps, mandatory = prepared.steps, int(prepared.sites["mandatory"].sum())
    baseline = sizing.baseline
    count = int(sizing.case.load().problem.opened(baseline.load().network).sum())
    count = max(min(count, len(prepared.sites) // 2, _MOST_PROPOSED), mandatory, 1)
    prepared.notes.append(
        f"The methods that choose sites without sizing them each propose "
        f"{counted(count, 'station')}. The plan has as many as its brief calls for."
    )
    return replace(prepared, steps=steps.after(baseline), counts=[count])


def decide_jointly(
    prepared: Prepared,
    methods: Collection[str],
    sizing: Sizing,
    alternatives: Alternatives,
    studies: Sequence[ScoredStudy],
) -> Decided:
    steps, config, case = prepared.steps, prepared.config, sizing.case.load()
    settings = decision_of(config, methods)
    wishes = settings.model_copy(update={"thresholds": type(settings.thresholds)(), "include": ()})
    first = sizing.baseline
    log(f"The cheapest plan found costs {first.load().cost:,.0f} {config.currency}.")

    proposals: dict[str, list[Proposal]] = {}
    for proposal in siting_proposals(case, alternatives, settings):
        proposals.setdefault(proposal.origin, []).append(proposal)
    for scored in studies:
        proposals[scored.study.label] = list(study_proposals(case, scored.study))
    calls = {origin: (sizing.case, own) for origin, own in proposals.items() if own}
    known = list(steps.after_all().fan_out(tasks.equip_proposals, calls).values())
    log(f"Equipped {counted(sum(map(len, proposals.values())), 'proposal')}.")

    searches = {
        variation.name: (sizing.case, first, wishes, variation, known)
        for variation in first_searches(case.criteria, settings)
    }
    known = [*known, *steps.fan_out(tasks.joint_search, searches).values()]
    refined = steps.run(tasks.refine_plan, sizing.case, first, wishes, known)
    baseline, last = refined.load()
    known = [*known, steps.after(refined).share(last)]
    layers, _, shares = prepared.scoring
    values = steps.run(tasks.score_plans, layers, sizing.case, known, shares)
    with steps.timed("light_beam_search"):
        chosen = steps.after_all().do(
            decision,
            case,
            baseline,
            alternatives,
            tasks.loaded(known),
            values.load(),
            config,
            methods,
        )
    planned = _settings(config.model_copy(update={"decision": settings}), _NOT_PLANNED)
    layers = _layers(prepared, FINDING_LAYERS)
    plan = steps.after_all().run(
        tasks.finished_plan, layers, planned, sizing.case, baseline, Hashed(chosen)
    )
    alternatives, admitted, beam = chosen
    sites = as_candidates(case.sites)
    sites["good_plan_share"] = good_plan_shares(alternatives, len(sites), config.seed, admitted)
    return Decided(sites, alternatives, beam, plan.load())


@uncached_task
def decision(
    case: Case,
    baseline: Baseline,
    alternatives: Alternatives,
    plans: Sequence[Equipped],
    values: Floats,
    config: Config,
    methods: Collection[str],
) -> tuple[Alternatives, Mask, Beam]:
    """Choose among the equipped plans that keep the brief, by Light Beam Search."""
    settings = decision_of(config, methods)
    admitted = admitted_by(case, baseline, plans, settings.premium)
    admitted = np.append(np.zeros(len(alternatives.plans), bool), admitted)
    alternatives = with_equipped(alternatives, case, plans, values)
    return alternatives, admitted, choose(case, alternatives, admitted, settings)


def _layers(prepared: Prepared, more: Sequence[str] = ()) -> Layers:
    available, brief = list(prepared.shared.city.layers), prepared.config.sizing.brief
    return prepared.shared.layers([*case_layers(brief, prepared.model.criteria, available), *more])


def _settings(config: Config, left_out: set[str]) -> str:
    """The settings as text, so that files count by the layers read from them and not again."""
    return config.model_dump_json(exclude=dict.fromkeys(left_out, True) | {"sizing": {"scenarios"}})
