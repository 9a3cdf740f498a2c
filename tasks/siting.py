"""Tasks of multi-criteria siting. Each is given only the layers and settings that it uses."""

from collections.abc import Mapping, Sequence

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.config.sites import CandidateRules
from chargeplan.decision.alternatives import minimised
from chargeplan.decision.pareto import pareto_mask
from chargeplan.model.criteria import Criterion
from chargeplan.optimise.strata import Strata
from chargeplan.scoring.coverage import CoverageModel, build_coverage
from chargeplan.scoring.plans import score_plans
from chargeplan.sites.car_parks import Candidates, select_candidates
from chargeplan.sites.table import city_sites
from chargeplan.siting.draws import Draws, draw_plans, pool_draws
from chargeplan.siting.policies import Shares
from tasks.define import cached_task
from tasks.layers import Layers, load_city
from warehouse.store import Ref

ZoneShares = tuple[float, float]


@cached_task
def candidates(layers: Layers, rules: CandidateRules, shares: ZoneShares) -> Candidates:
    return select_candidates(load_city(layers), rules, shares)


@cached_task
def site_table(layers: Layers, rules: CandidateRules, shares: ZoneShares) -> GeoDataFrame:
    """Every site at which chargers may stand."""
    return city_sites(load_city(layers), rules, shares)


@cached_task
def coverage_model(
    layers: Layers, sites: Floats, criteria: Sequence[Criterion], shares: ZoneShares
) -> CoverageModel:
    return build_coverage(load_city(layers), sites, criteria, shares)


@cached_task
def draw_policy(
    strata: Ref[Strata], policy: str, shares: Shares, count: int, seed: Sequence[int]
) -> Draws:
    return draw_plans(strata.load(), policy, shares, count, seed)


@cached_task
def pool_policies(
    strata: Ref[Strata],
    shares: Mapping[str, Shares],
    draws: Sequence[Ref[Draws]],
    total: int,
    seed: Sequence[int],
    earlier: Sequence[Ref[Draws]],
) -> Draws:
    seen = np.concatenate([np.empty(0, np.int64), *(pool.load().keys for pool in earlier)])
    return pool_draws(strata.load(), shares, [part.load() for part in draws], total, seed, seen)


@cached_task
def score_alternatives(model: Ref[CoverageModel], draws: Ref[Draws]) -> Floats:
    return score_plans(model.load(), draws.load().plans)


@cached_task
def pareto(criteria: Sequence[Criterion], scores: Sequence[Ref[Floats]]) -> NDArray[np.bool_]:
    return pareto_mask(minimised(criteria, np.vstack([part.load() for part in scores])))
