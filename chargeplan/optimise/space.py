"""The allowed plans: a station count, sites that are in or out, and quotas."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.text import counted
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.optimise.strata import Strata, nearest_counts

# Scoring this many plans takes less time than a search, and gives a proof.
_LISTED = 20_000


@dataclass(frozen=True)
class Space:
    """The plans that `strata` allow, with every `pinned` site and no `forbidden` one.

    Sites are positions in the coverage model. Raises InfeasibleError if there is no such plan.
    """

    strata: Strata
    pinned: tuple[int, ...] = ()
    forbidden: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        open_choice(self)


@dataclass(frozen=True)
class OpenChoice:
    """What is left to decide: `count` of the `free` sites, which join the `taken` ones.

    A *pick* is such a set, as positions in `free`. With `counts` its number of sites in each
    stratum, it must have `least <= quotas @ counts <= most`.
    """

    taken: Ints
    free: Ints
    count: int
    stratum: Ints
    quotas: Ints
    least: Floats
    most: Floats

    def plans(self, picks: Ints) -> Ints:
        """Whole plans from one pick or from rows of them."""
        taken = np.broadcast_to(self.taken, (*picks.shape[:-1], len(self.taken)))
        return np.sort(np.concatenate([taken, self.free[picks]], axis=-1))

    def narrowed(self, take: NDArray[np.bool_], drop: NDArray[np.bool_]) -> "OpenChoice":
        """The choice after taking some of the free sites and dropping others."""
        given, stay = self.quotas[:, self.stratum[take]].sum(axis=1), ~(take | drop)
        return replace(
            self,
            taken=np.concatenate([self.taken, self.free[take]]),
            free=self.free[stay],
            count=self.count - int(take.sum()),
            stratum=self.stratum[stay],
            least=self.least - given,
            most=self.most - given,
        )

    def rules(self) -> tuple[Floats, Floats, Floats]:
        """The quotas, then the count, as a matrix [rule, free site] and its two sides."""
        matrix = np.vstack([self.quotas[:, self.stratum], np.ones(len(self.free))])
        return matrix, np.append(self.least, self.count), np.append(self.most, self.count)

    def within_quotas(self, picks: Ints) -> NDArray[np.bool_]:
        allowed = np.ones(picks.shape[:-1], dtype=bool)
        for quota, least, most in zip(self.quotas, self.least, self.most, strict=True):
            total = quota[self.stratum][picks].sum(axis=-1)
            allowed &= (least <= total) & (total <= most)
        return allowed

    def listed(self) -> Ints | None:
        """Every allowed plan, or None if they are too many to list."""
        ways = math.comb(len(self.free), self.count)
        if ways > max(_LISTED, 1):
            return None
        picks = np.array(list(combinations(range(len(self.free)), self.count)), dtype=np.int64)
        return self.plans(picks[self.within_quotas(picks)])

    def best_by(self, priority: Floats) -> Ints:
        """The sites of highest priority, with as few changed as the quotas demand."""
        order = np.argsort(-priority, kind="stable")
        pick = order[: self.count]
        if self.within_quotas(pick):
            return pick
        counts = self.nearest_counts(self.stratum[pick])
        assert counts is not None  # `open_choice` found that the quotas can be met
        return np.concatenate([order[self.stratum[order] == s][:n] for s, n in enumerate(counts)])

    def repaired(self, plan: NDArray[np.integer], rng: np.random.Generator) -> Ints:
        """An allowed pick that keeps as much of the plan as it can, and is random otherwise."""
        return self.best_by(np.isin(self.free, plan) + rng.random(len(self.free)))

    def nearest_counts(self, strata: Ints) -> Ints | None:
        """Allowed counts by stratum that are closest to those of the given sites' strata."""
        n = self.quotas.shape[1]
        counts, sizes = (np.bincount(sites, minlength=n) for sites in (strata, self.stratum))
        return nearest_counts(counts, sizes, self.count, self.quotas, self.least, self.most)


def open_choice(space: Space) -> OpenChoice:
    """What the space leaves to decide, after checking that it holds a plan."""
    strata = space.strata
    sites = np.concatenate(strata.members).astype(np.int64)
    mandatory = set(strata.mandatory.tolist())
    if unknown := {*space.pinned, *space.forbidden} - mandatory - set(sites.tolist()):
        raise InputError(
            f"Site {min(unknown)} is not one of the {len(sites) + len(mandatory):,} candidates. "
            "Pin or forbid a candidate, counting from 0."
        )
    if both := set(space.forbidden) & {*mandatory, *space.pinned}:
        site = min(both)
        raise InfeasibleError(
            f"Site {site} is {'mandatory' if site in mandatory else 'pinned'} and also forbidden. "
            "Allow it again."
        )
    order = np.argsort(sites)
    whole = OpenChoice(
        taken=strata.mandatory.astype(np.int64),
        free=sites[order],
        count=strata.to_draw,
        stratum=np.repeat(np.arange(len(strata.members)), strata.sizes)[order],
        quotas=np.ascontiguousarray(strata.counted, dtype=np.int64),
        least=strata.least.astype(np.float64),
        most=strata.most.astype(np.float64),
    )
    choice = whole.narrowed(np.isin(whole.free, space.pinned), np.isin(whole.free, space.forbidden))
    stations, pinned = len(mandatory) + strata.to_draw, len(choice.taken) - len(mandatory)
    forbidden = len(set(space.forbidden))
    if choice.count < 0:
        raise InfeasibleError(
            f"A plan has {counted(stations, 'station')}, too few for {pinned} pinned and "
            f"{len(mandatory)} mandatory sites. Unpin {-choice.count}."
        )
    if (short := choice.count - len(choice.free)) > 0:
        raise InfeasibleError(
            f"A plan has {counted(stations, 'station')}, but forbidding {forbidden:,} leaves only "
            f"{counted(stations - short, 'site')}. Allow {short} again."
        )
    if len(choice.quotas) and choice.nearest_counts(choice.stratum[:0]) is None:
        held = choice.quotas[:, choice.stratum].sum(axis=1)
        needs = (
            f"quota {number} is exceeded by {-most:.0f}"
            if most < 0
            else f"quota {number} needs {max(least, 0):.0f} to {min(most, stations):.0f} more "
            f"of its {left} open sites"
            for number, (least, most, left) in enumerate(
                zip(choice.least, choice.most, held, strict=True), 1
            )
        )
        raise InfeasibleError(
            f"With {pinned} pinned and {forbidden} forbidden, the {choice.count} stations left to "
            f"place cannot meet siting.quotas: {'; '.join(needs)}. Free a site or relax a quota."
        )
    return choice
