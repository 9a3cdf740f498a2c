"""Tasks that turn the methods' proposals into the one plan."""

from collections.abc import Sequence

from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Mask
from chargeplan.config import Config
from chargeplan.config.decision import DecisionSettings
from chargeplan.config.sizing import SizingScenario
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.criteria import Criterion
from chargeplan.model.plan import Plan
from chargeplan.planning.baseline import find_baseline
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case, prepare_case
from chargeplan.planning.choosing import score_equipped
from chargeplan.planning.equipping import Equipped, Proposal, equip
from chargeplan.planning.finishing import finish_plan
from chargeplan.planning.joint import Variation, last_search, search_jointly
from tasks.define import cached_task
from tasks.keys import Hashed
from tasks.layers import Layers, load_city
from warehouse.store import Ref

Plans = Ref[Sequence[Equipped]]


@cached_task
def demand_and_terms(
    layers: Layers,
    sites: Ref[GeoDataFrame],
    settings: str,
    brief: SizingScenario,
    criteria: Sequence[Criterion],
    stations: tuple[int, int] | None,
    siting_plan: Sequence[str] | None,
) -> Case:
    """The one demand, price list and set of terms. `brief` puts the files it names into the key."""
    config = Config.model_validate_json(settings)
    config = config.model_copy(update={"sizing": config.sizing.model_copy(update={"brief": brief})})
    return prepare_case(load_city(layers), config, sites.load(), criteria, stations, siting_plan)


@cached_task
def cheapest_plan(case: Ref[Case]) -> Baseline:
    """The best plan by cost and demand alone."""
    loaded = case.load()
    return find_baseline(loaded.problem, loaded.brief, loaded.seeds)


@cached_task
def equip_proposals(case: Ref[Case], proposals: Sequence[Proposal]) -> Sequence[Equipped]:
    """One method's plans, with chargers and years."""
    loaded = case.load()
    return [equip(loaded.problem, loaded.brief, proposal) for proposal in proposals]


@cached_task
def joint_search(
    case: Ref[Case],
    baseline: Ref[Baseline],
    decision: DecisionSettings,
    variation: Variation,
    known: Sequence[Plans],
) -> Sequence[Equipped]:
    """A search that weighs the criteria while it sizes."""
    return [search_jointly(case.load(), baseline.load(), decision, variation, loaded(known))]


@cached_task
def refine_plan(
    case: Ref[Case], baseline: Ref[Baseline], decision: DecisionSettings, known: Sequence[Plans]
) -> tuple[Baseline, Sequence[Equipped]]:
    """The last joint search, which goes on from the best plan of all."""
    return last_search(case.load(), baseline.load(), decision, loaded(known))


@cached_task
def score_plans(
    layers: Layers, case: Ref[Case], plans: Sequence[Plans], shares: tuple[float, float]
) -> Floats:
    return score_equipped(load_city(layers), case.load(), loaded(plans), shares)


@cached_task
def finished_plan(
    layers: Layers,
    settings: str,
    case: Ref[Case],
    baseline: Baseline,
    chosen: Hashed[tuple[Alternatives, Mask, Beam]],
) -> Plan:
    """The build list, and all that is worked out from it."""
    config = Config.model_validate_json(settings)
    return finish_plan(load_city(layers), config, case.load(), baseline, *chosen.value)


def loaded(parts: Sequence[Plans]) -> list[Equipped]:
    return [plan for part in parts for plan in part.load()]
