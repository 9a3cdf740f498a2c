"""Score many plans at once, a block at a time, with one bit for each plan of the block."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.kernels import compiled, kernel
from chargeplan.common.parallel import map_threads
from chargeplan.errors import InputError
from chargeplan.model.criteria import Scores, as_scores
from chargeplan.scoring.atoms import Atoms
from chargeplan.scoring.coverage import CoverageModel
from chargeplan.scoring.lanes import BLOCK, WORDS, add_where_any, aligned_zeros


def score_plans(model: CoverageModel, plans: NDArray[np.integer]) -> Floats:
    """Values [plan, criterion] of plans given as rows of positions in `model.sites`.

    The distance criterion is infinite for a plan without any station.
    """
    if plans.size and not 0 <= plans.min() <= plans.max() < len(model.sites):
        raise InputError(f"Plans must name sites from 0 to {len(model.sites) - 1}.")
    values = np.empty((len(plans), len(model.terms)))
    # Whole numbers add up the same in any order, and twice as fast as 64-bit floats.
    units = [_in_units(term.weights) if isinstance(term, Atoms) else None for term in model.terms]

    def score_block(first: int) -> None:
        block = np.ascontiguousarray(plans[first : first + BLOCK], dtype=np.int32)
        chosen = aligned_zeros((len(model.sites), WORDS), np.int64)
        _mark_plans(chosen, block)
        for column, (term, scaled) in enumerate(zip(model.terms, units, strict=True)):
            if isinstance(term, Atoms) and scaled:
                covered = aligned_zeros((BLOCK,), np.uint32)
                _add_covered(covered, chosen, term.starts, term.members, scaled[0])
                result = term.base + covered[: len(block)] * scaled[1]
            elif not isinstance(term, Atoms):
                result = _mean_distance(
                    chosen,
                    block,
                    model.sites,
                    term.objects,
                    term.ranked,
                    term.ranked_m,
                    term.fixed_m,
                )
            values[first : first + BLOCK, column] = result

    map_threads(score_block, range(0, len(plans), BLOCK))
    return values


def score_today(model: CoverageModel) -> Scores:
    """The existing stations alone."""
    return as_scores(model.criteria, score_plans(model, np.empty((1, 0), dtype=np.int32))[0])


def score_all_sites(model: CoverageModel) -> Scores:
    """The plan that has a station at every site of the model."""
    return as_scores(model.criteria, score_plans(model, np.arange(len(model.sites))[None])[0])


def _in_units(weights: Floats) -> tuple[NDArray[np.uint32], float]:
    """Weights as multiples of a unit, a power of two so that counts stay exact."""
    unit = 2.0 ** (np.ceil(np.log2(max(weights.sum(), 1))) - 31)
    return np.rint(weights / unit).astype(np.uint32), unit


@kernel
def _mark_plans(chosen: NDArray[np.int64], plans: NDArray[np.int32]) -> None:
    for plan in range(len(plans)):
        for site in plans[plan]:
            chosen[site, plan >> 6] |= 1 << (plan & 63)


# Without reference counts, over which the threads would contend at every atom.
@compiled(_nrt=False)
def _add_covered(
    totals: NDArray[np.uint32],
    chosen: NDArray[np.int64],
    starts: NDArray,
    members: NDArray[np.int32],
    weights: NDArray[np.uint32],
) -> None:
    for atom in range(len(weights)):
        add_where_any(totals, chosen, members, weights[atom], starts[atom], starts[atom + 1])


@kernel
def _mean_distance(
    chosen: NDArray[np.int64],
    plans: NDArray[np.int32],
    sites: Floats,
    objects: Floats,
    ranked: NDArray[np.int32],
    ranked_m: Floats,
    fixed_m: Floats,
) -> Floats:
    """Walk outwards from each object until every plan has met one of its sites."""
    total = np.zeros(BLOCK)
    waiting = np.empty(WORDS, np.int64)
    for item in range(len(objects)):
        waiting[:] = -1
        left = len(plans)
        rank = 0
        while left and rank < ranked.shape[1] and ranked_m[item, rank] < fixed_m[item]:
            site, away_m = ranked[item, rank], ranked_m[item, rank]
            for word in range(WORDS):
                met = waiting[word] & chosen[site, word]
                waiting[word] ^= met
                while met:
                    total[np.uint64(64 * word + trailing_zeros(met))] += away_m  # no sign check
                    met &= met - 1
                    left -= 1
            rank += 1
        for plan in range(len(plans) if left else 0):
            if waiting[plan >> 6] >> (plan & 63) & 1:
                nearest_m = fixed_m[item]
                for site in plans[plan, : plans.shape[1] * (rank == ranked.shape[1])]:
                    dx, dy = sites[site, 0] - objects[item, 0], sites[site, 1] - objects[item, 1]
                    nearest_m = min(nearest_m, np.sqrt(dx * dx + dy * dy))
                total[plan] += nearest_m
    return total[: len(plans)] / len(objects)
