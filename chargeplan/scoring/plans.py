"""Score many plans at once, a block at a time, with one bit for each plan of the block."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.kernels import kernel
from chargeplan.common.parallel import map_threads
from chargeplan.errors import InputError
from chargeplan.model.criteria import Scores, as_scores
from chargeplan.scoring.atoms import Atoms
from chargeplan.scoring.coverage import CoverageModel

_WORDS = 16
BLOCK = 64 * _WORDS  # plan p of a block is bit p % 64 of word p // 64
_BITS = np.uint32(1) << np.arange(32, dtype=np.uint32)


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
        chosen = np.zeros((len(model.sites), _WORDS), np.int64)
        _mark_plans(chosen, block)
        for column, (term, scaled) in enumerate(zip(model.terms, units, strict=True)):
            if isinstance(term, Atoms):
                assert scaled is not None
                weights, unit = scaled
                covered = _covered(chosen.view(np.uint32), term.starts, term.members, weights)
                result = term.base + covered[: len(block)] * unit
            else:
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


@kernel
def _covered(
    chosen: NDArray[np.uint32], starts: NDArray, members: NDArray[np.int32], weights: NDArray
) -> NDArray[np.uint32]:
    """For each plan of a block, the weight of the atoms that have one of its sites.

    The inner loops run over 32-bit words without a branch, so that they become vector code.
    """
    words = chosen.shape[1]
    totals, touched = np.zeros((words, 32), np.uint32), np.empty(words, np.uint32)
    for atom in range(len(weights)):
        for word in range(words):
            touched[word] = 0
        for entry in range(starts[atom], starts[atom + 1]):
            site = members[entry]
            for word in range(words):
                touched[word] |= chosen[site, word]
        weight = weights[atom]
        for word in range(words):
            plans = touched[word]
            for bit in range(32):
                totals[word, bit] += weight if plans & _BITS[bit] else np.uint32(0)
    return totals.ravel()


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
    waiting = np.empty(_WORDS, np.int64)
    for item in range(len(objects)):
        waiting[:] = -1
        left = len(plans)
        rank = 0
        while left and rank < ranked.shape[1] and ranked_m[item, rank] < fixed_m[item]:
            site, away_m = ranked[item, rank], ranked_m[item, rank]
            for word in range(_WORDS):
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
                unranked = plans.shape[1] if rank == ranked.shape[1] else 0
                for site in plans[plan, :unranked]:
                    dx, dy = sites[site, 0] - objects[item, 0], sites[site, 1] - objects[item, 1]
                    nearest_m = min(nearest_m, np.sqrt(dx * dx + dy * dy))
                total[plan] += nearest_m
    return total[: len(plans)] / len(objects)
