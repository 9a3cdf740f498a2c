"""Random plans under a policy, each distinct from all others."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import set_tokens
from chargeplan.common.kernels import kernel
from chargeplan.optimise.strata import Counts, Strata
from chargeplan.siting.policies import Shares, allot, largest_remainder, nearest_allowed

Plans = NDArray[np.unsignedinteger]
Keys = NDArray[np.int64]
# The paper calls the further draws of P4 "P4x".
SECOND_STAGE = "x"
_NO_KEYS: Keys = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Draws:
    """Plans as sorted rows of candidate positions, each with its policy and a key for its set.

    `shortfall` is how many stations each policy could not take from where it wanted.
    """

    plans: Plans
    policies: NDArray[np.str_]
    keys: Keys
    shortfall: Mapping[str, int]


def draw_plans(
    strata: Strata,
    policy: str,
    shares: Shares,
    count: int,
    seed: Sequence[int],
    seen: Keys = _NO_KEYS,
) -> Draws:
    """Up to `count` plans that are not among `seen`; fewer only if the policy runs out."""
    rng = np.random.default_rng([*seed, zlib.crc32(policy.encode())])
    if shares is None:
        mixes, shortfall = _free_mixes(strata, rng), 0
    else:
        strata, wanted, counts = allot(strata, shares)
        mixes, shortfall = counts[None], int(np.maximum(wanted - counts, 0).sum())
    pool = np.concatenate(strata.members)
    tokens = set_tokens(len(pool) + len(strata.mandatory))
    width = len(strata.mandatory) + strata.to_draw
    plans, keys = np.empty((0, width), np.min_scalar_type(len(tokens))), _NO_KEYS
    tries = count
    while len(plans) < count:
        counts = mixes[rng.integers(len(mixes), size=tries)]
        drawn = _sample(pool.copy(), strata.sizes, counts, rng.random((tries, strata.to_draw)))
        drawn_keys = np.bitwise_xor.reduce(tokens[drawn], axis=1)
        fresh = _first_of_each(drawn_keys, np.concatenate([seen, keys]))[: count - len(plans)]
        whole = np.hstack([drawn[fresh], np.tile(strata.mandatory, (len(fresh), 1))])
        plans = np.vstack([plans, np.sort(whole).astype(plans.dtype)])
        keys = np.concatenate([keys, drawn_keys[fresh]])
        if not len(fresh) and tries > count:
            break
        tries = count + 5000
    return Draws(plans, np.full(len(plans), policy), keys, {policy: shortfall})


def pool_draws(
    strata: Strata,
    shares: Mapping[str, Shares],
    draws: Sequence[Draws],
    total: int,
    seed: Sequence[int],
    seen: Keys = _NO_KEYS,
) -> Draws:
    """The policies' draws as one set without repeats, topped up by those that have more to give.

    In a small city different policies can come to the same counts, or allow only a few plans.
    """
    pooled = _distinct(draws, seen)
    names, attempt = list(shares), 0
    while names and len(pooled.plans) < total:
        attempt += 1
        asked = largest_remainder(np.ones(len(names)), total - len(pooled.plans))
        parts = [pooled]
        for name, count in zip(names.copy(), asked.tolist(), strict=True):
            known = np.concatenate([seen, *(part.keys for part in parts)])
            parts.append(draw_plans(strata, name, shares[name], count, [*seed, attempt], known))
            if len(parts[-1].plans) < count:
                names.remove(name)
        pooled = _distinct(parts, seen)
    return pooled


def as_second_stage(draws: Draws) -> Draws:
    """The draws with their policies renamed, so that every table lists them apart."""
    shortfall = {name + SECOND_STAGE: short for name, short in draws.shortfall.items()}
    return replace(draws, policies=np.char.add(draws.policies, SECOND_STAGE), shortfall=shortfall)


def _distinct(draws: Sequence[Draws], seen: Keys) -> Draws:
    keys = np.concatenate([part.keys for part in draws])
    # Policies take turns, so that one does not claim every plan that it shares with another.
    turns = np.argsort(np.concatenate([np.arange(len(part.keys)) for part in draws]), kind="stable")
    rows = np.sort(turns[_first_of_each(keys[turns], seen)])
    return Draws(
        np.vstack([part.plans for part in draws])[rows],
        np.concatenate([part.policies for part in draws])[rows],
        keys[rows],
        {name: short for part in draws for name, short in part.shortfall.items()},
    )


def _first_of_each(keys: Keys, seen: Keys) -> NDArray[np.intp]:
    values, first = np.unique(keys, return_index=True)
    return np.sort(first[~np.isin(values, seen)])


def _free_mixes(strata: Strata, rng: np.random.Generator) -> Counts:
    """Counts per stratum as a free draw gives them, among those that the quotas allow."""
    mixes = rng.multivariate_hypergeometric(strata.sizes, strata.to_draw, size=50_000)
    allowed = mixes[strata.allow(mixes)]
    if len(allowed) >= 100:
        return allowed
    return np.vstack([allowed, *(nearest_allowed(strata, mix) for mix in mixes[:100])])


@kernel
def _sample(pool: NDArray, sizes: Counts, counts: Counts, uniform: NDArray) -> NDArray[np.int32]:
    """For each row of counts, that many sites from each stratum, by a partial shuffle."""
    drawn = np.empty(uniform.shape, np.int32)
    for plan in range(len(drawn)):
        start = column = 0
        for stratum, size in enumerate(sizes):
            for taken in range(counts[plan, stratum]):
                here = start + taken
                there = here + int(uniform[plan, column] * (size - taken))
                pool[here], pool[there] = pool[there], pool[here]
                drawn[plan, column] = pool[here]
                column += 1
            start += size
    return drawn
