"""Tasks that find better plans than the draws, and say what single sites are worth."""

from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan import optimise
from chargeplan.common.arrays import Floats, Ints
from chargeplan.model.criteria import Criterion
from chargeplan.optimise import Ideals, Improvement, Space
from chargeplan.optimise.strata import Strata
from chargeplan.planning.worth import order_of_building
from chargeplan.scoring.coverage import CoverageModel
from chargeplan.scoring.plans import score_plans
from tasks.define import cached_task
from tasks.layers import Layers, load_city
from warehouse.store import Ref


@cached_task
def ideal_values(model: Ref[CoverageModel], strata: Ref[Strata], effort: float) -> Ideals:
    return optimise.ideal_values(model.load(), Space(strata.load()), effort=effort)


@cached_task
def improve_plan(
    model: Ref[CoverageModel],
    strata: Ref[Strata],
    reference: Floats,
    start: Ints | None,
    effort: float,
    seed: int,
) -> Improvement:
    space = Space(strata.load())
    return optimise.improve_plan(
        model.load(), space, reference, start=start, effort=effort, seed=seed
    )


@cached_task
def optimised_plans(
    model: Ref[CoverageModel],
    strata: Ref[Strata],
    starts: Ints,
    kept: int,
    count: int,
    effort: float,
    seed: int,
) -> tuple[Ints, Floats]:
    """The first `kept` starts and a front, with their values."""
    loaded, space = model.load(), Space(strata.load())
    front = optimise.optimised_plans(
        loaded, space, starts=starts, count=count, effort=effort, seed=seed
    )
    plans = np.vstack([starts[:kept], front])
    return plans, score_plans(loaded, plans)


@cached_task
def build_order(
    layers: Layers, sites: GeoDataFrame, criteria: Sequence[Criterion], shares: tuple[float, float]
) -> DataFrame:
    return order_of_building(load_city(layers), sites, criteria, shares)
