"""Score many plans at once, a block at a time, with one bit for each plan of the block."""

from collections.abc import Sequence

import numpy as np
from numba import njit
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from chargeplan.criteria import CRITERION_IDS, Criterion
from chargeplan.errors import InputError
from chargeplan.parallel import map_threads
from chargeplan.siting.atoms import Atoms, Floats
from chargeplan.siting.coverage import CoverageModel

Scores = dict[str, float | None]

_WORDS = 32
_BLOCK = 32 * _WORDS  # plan p of a block is bit p // _WORDS of word p % _WORDS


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
        block = np.ascontiguousarray(plans[first : first + _BLOCK], dtype=np.int32)
        chosen = _plans_by_site(block, len(model.sites))
        for column, (term, scaled) in enumerate(zip(model.terms, units, strict=True)):
            if isinstance(term, Atoms) and scaled:
                covered = _covered_weight(chosen, term.starts, term.members, scaled[0])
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
            values[first : first + _BLOCK, column] = result

    map_threads(score_block, range(0, len(plans), _BLOCK))
    return values


def score_today(model: CoverageModel) -> Scores:
    """The existing stations alone."""
    return as_scores(model.criteria, score_plans(model, np.empty((1, 0), dtype=np.int32))[0])


def score_all_sites(model: CoverageModel) -> Scores:
    """The plan that has a station at every site of the model."""
    return as_scores(model.criteria, score_plans(model, np.arange(len(model.sites))[None])[0])


def as_scores(criteria: Sequence[Criterion], values: Floats) -> Scores:
    """Values by criterion id, with all thirteen ids present."""
    known = {c.id: float(v) for c, v in zip(criteria, values, strict=True) if np.isfinite(v)}
    return {name: known.get(name) for name in CRITERION_IDS}


def _in_units(weights: Floats) -> tuple[NDArray[np.uint32], float]:
    """Weights as multiples of a unit, a power of two so that counts stay exact."""
    unit = 2.0 ** (np.ceil(np.log2(max(weights.sum(), 1))) - 31)
    return np.rint(weights / unit).astype(np.uint32), unit


@njit(nogil=True, cache=True)
def _plans_by_site(plans: NDArray[np.int32], sites: int) -> NDArray[np.uint32]:
    chosen = np.zeros((sites, _WORDS), np.uint32)
    for plan in range(len(plans)):
        for site in plans[plan]:
            chosen[site, plan % _WORDS] |= np.uint32(1 << (plan // _WORDS))
    return chosen


@njit(nogil=True, cache=True)
def _covered_weight(
    chosen: NDArray[np.uint32], starts: NDArray, members: NDArray, weights: NDArray[np.uint32]
) -> NDArray[np.uint32]:
    total = np.zeros(_BLOCK, np.uint32)
    touched = np.empty(_WORDS, np.uint32)
    for atom in range(len(weights)):
        touched[:] = 0
        for member in range(starts[atom], starts[atom + 1]):
            site = members[member]
            for word in range(_WORDS):
                touched[word] |= chosen[site, word]
        weight = weights[atom]
        for bit in range(32):
            flag = np.uint32(1 << bit)
            for word in range(_WORDS):
                if touched[word] & flag:
                    total[bit * _WORDS + word] += weight
    return total


@njit(nogil=True, cache=True)
def _mean_distance(
    chosen: NDArray[np.uint32],
    plans: NDArray[np.int32],
    sites: Floats,
    objects: Floats,
    ranked: NDArray[np.int32],
    ranked_m: Floats,
    fixed_m: Floats,
) -> Floats:
    """Walk outwards from each object until every plan has met one of its sites."""
    total = np.zeros(_BLOCK)
    waiting = np.empty(_WORDS, np.uint32)
    for item in range(len(objects)):
        waiting[:] = 0xFFFFFFFF
        left = len(plans)
        rank = 0
        while left and rank < ranked.shape[1] and ranked_m[item, rank] < fixed_m[item]:
            for word in range(_WORDS):
                met = np.int64(waiting[word] & chosen[ranked[item, rank], word])
                waiting[word] ^= met
                while met:
                    total[trailing_zeros(met) * _WORDS + word] += ranked_m[item, rank]
                    met &= met - 1
                    left -= 1
            rank += 1
        for plan in range(len(plans) if left else 0):
            if waiting[plan % _WORDS] >> (plan // _WORDS) & 1:
                nearest_m = fixed_m[item]
                for site in plans[plan, : plans.shape[1] * (rank == ranked.shape[1])]:
                    dx, dy = sites[site, 0] - objects[item, 0], sites[site, 1] - objects[item, 1]
                    nearest_m = min(nearest_m, np.sqrt(dx * dx + dy * dy))
                total[plan] += nearest_m
    return total[: len(plans)] / len(objects)
