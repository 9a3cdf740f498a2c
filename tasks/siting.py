"""Tasks of multi-criteria siting. Each is given only the layers and settings that it uses."""

from collections.abc import Mapping, Sequence

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.city import City
from chargeplan.config.siting import CandidateRules
from chargeplan.criteria import Criterion
from chargeplan.decision.pareto import pareto_mask
from chargeplan.siting.alternatives import minimised
from chargeplan.siting.candidates import Candidates, select_candidates
from chargeplan.siting.coverage import CoverageModel, build_coverage
from chargeplan.siting.draws import Draws, draw_plans, pool_draws
from chargeplan.siting.policies import Shares, Strata
from chargeplan.siting.scoring import score_plans
from warehouse.store import Ref

Layers = Mapping[str, Ref[GeoDataFrame]]
Floats = NDArray[np.float64]
ZoneShares = tuple[float, float]


def candidates(layers: Layers, rules: CandidateRules, shares: ZoneShares) -> Candidates:
    city = City({name: layer.load() for name, layer in layers.items()})
    return select_candidates(city, rules, shares)


def coverage_model(
    layers: Layers, sites: Floats, criteria: Sequence[Criterion], shares: ZoneShares
) -> CoverageModel:
    city = City({name: layer.load() for name, layer in layers.items()})
    return build_coverage(city, sites, criteria, shares)


def draw_policy(
    strata: Ref[Strata], policy: str, shares: Shares, count: int, seed: Sequence[int]
) -> Draws:
    return draw_plans(strata.load(), policy, shares, count, seed)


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


def score_alternatives(model: Ref[CoverageModel], draws: Ref[Draws]) -> Floats:
    return score_plans(model.load(), draws.load().plans)


def pareto(criteria: Sequence[Criterion], scores: Sequence[Ref[Floats]]) -> NDArray[np.bool_]:
    return pareto_mask(minimised(criteria, np.vstack([part.load() for part in scores])))
