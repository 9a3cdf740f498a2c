"""Draw policies: how many of a plan's stations come from each group and zone class."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.config.sites import OTHER
from chargeplan.config.siting import Quota
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.zone_classes import CLASSES
from chargeplan.optimise.strata import Counts, Strata, nearest_counts

# Shares of classes A, B and C in each group. None draws from all candidates alike.
Shares = Mapping[str, Sequence[float]] | None

# Schmidt et al. (2021), Table A2: of 68 sites, those at shopping centres, supermarkets and others.
_TABLE_A2 = (
    ((10, 0, 0), (38, 0, 0), (20, 0, 0)),
    ((5, 0, 0), (16, 0, 0), (47, 0, 0)),
    ((10, 0, 0), (11, 0, 0), (47, 0, 0)),
    ((10, 5, 5), (10, 15, 5), (9, 7, 2)),
    ((2, 2, 1), (7, 7, 2), (19, 19, 9)),
    ((7, 5, 2), (3, 3, 1), (19, 19, 9)),
    ((0, 0, 0), (0, 0, 0), (29, 27, 12)),
    ((6, 5, 6), (6, 12, 13), (6, 7, 7)),
    ((1, 2, 2), (4, 6, 6), (13, 16, 18)),
    ((3, 5, 6), (2, 3, 2), (13, 16, 18)),
    ((0, 0, 0), (0, 0, 0), (18, 24, 26)),
    ((0, 5, 0), (0, 33, 0), (0, 30, 0)),
    ((0, 2, 0), (0, 17, 0), (0, 49, 0)),
    ((0, 5, 0), (0, 14, 0), (0, 49, 0)),
    ((0, 0, 0), (0, 0, 0), (0, 68, 0)),
    ((0, 0, 6), (0, 0, 21), (0, 0, 41)),
    ((0, 0, 2), (0, 0, 17), (0, 0, 49)),
    ((0, 0, 6), (0, 0, 13), (0, 0, 49)),
    ((0, 0, 0), (0, 0, 0), (0, 0, 68)),
    ((10, 5, 6), (15, 7, 1), (15, 7, 2)),
    ((10, 5, 4), (8, 5, 1), (20, 10, 5)),
    ((5, 2, 1), (9, 4, 2), (25, 12, 8)),
    ((10, 5, 4), (9, 7, 7), (9, 9, 8)),
    ((10, 5, 6), (20, 9, 4), (8, 5, 1)),
    ((8, 5, 6), (8, 8, 8), (8, 9, 8)),
    ((2, 1, 1), (7, 6, 4), (8, 17, 22)),
)
PAPER_SHARES: dict[str, Shares] = {
    f"P{number}": dict(zip(("shopping_centre", "supermarket", OTHER), row, strict=True))
    for number, row in enumerate(_TABLE_A2, 1)
} | {"P27": None}


def stratify(
    sites: GeoDataFrame, groups: Sequence[str], new_stations: int, quotas: Sequence[Quota] = ()
) -> Strata:
    """Sort the candidates into strata, after checking that a plan is possible at all."""
    if any(quota.district is not None for quota in quotas):
        raise InputError(
            "siting.quotas: a quota by district holds for the one plan, which needs the method "
            "sizing. Run all methods, or remove that quota."
        )
    required = sites["mandatory"].to_numpy()
    if new_stations > len(sites):
        raise InfeasibleError(
            f"{new_stations:,} new stations are wanted, but only {len(sites):,} car parks qualify "
            "as candidates. Lower siting.new_stations, or relax siting.candidates (spacing_m, "
            "min_area_m2, existing_distance_m)."
        )
    if new_stations < required.sum():
        raise InfeasibleError(
            f"{required.sum()} sites are mandatory, but only {new_stations} new stations are "
            "wanted. Raise siting.new_stations, or make fewer mandatory in siting.candidates."
        )
    labels = tuple((group, zone_class) for group in groups for zone_class in CLASSES)
    within = np.array([(sites["group"] == g) & (sites["zone_class"] == c) for g, c in labels])
    counted = np.array(
        [[q.group in (None, g) and q.zone_class in (None, c) for g, c in labels] for q in quotas],
        dtype=np.int64,
    ).reshape(len(quotas), len(labels))
    given = counted @ within[:, required].sum(axis=1)
    least, most = np.array([quota.limits(new_stations) for quota in quotas], float).reshape(-1, 2).T
    strata = Strata(
        labels=labels,
        members=tuple(np.flatnonzero(mask & ~required) for mask in within),
        mandatory=np.flatnonzero(required),
        to_draw=new_stations - int(required.sum()),
        counted=counted,
        least=least - given,
        most=most - given,
    )
    if quotas and _solve_nearest(strata, np.zeros(len(labels))) is None:
        held = counted @ within.sum(axis=1)
        lines = (
            f"{q.group or 'any group'}, class {q.zone_class or 'any'}: {low:.0f} to "
            f"{min(high, new_stations):.0f} of {n} candidates ({m} mandatory)"
            for q, low, high, n, m in zip(quotas, least, most, held, given, strict=True)
        )
        raise InfeasibleError(
            f"No plan of {new_stations} stations meets siting.quotas: "
            f"{'; '.join(lines)}. Relax one."
        )
    return strata


def drawable_quotas(
    sites: GeoDataFrame, groups: Sequence[str], new_stations: int, quotas: Sequence[Quota]
) -> list[Quota]:
    """The quotas to draw under when the draws are only proposals for a plan that keeps them all.

    Districts are no strata, and the candidates may be too few for what all sites together can meet.
    """
    by_stratum = [quota for quota in quotas if quota.district is None]
    try:
        stratify(sites, groups, new_stations, by_stratum)
    except InfeasibleError:
        return []
    return by_stratum


def largest_remainder(shares: NDArray, total: int) -> Counts:
    """Whole numbers that add up to the total; ties go to the earlier share."""
    exact = (shares * total / shares.sum()).round(9)
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort((counts - exact).round(9), kind="stable")[: total - counts.sum()]] += 1
    return counts


def allot(strata: Strata, shares: Mapping[str, Sequence[float]]) -> tuple[Strata, Counts, Counts]:
    """The strata as the policy sees them, the counts that it wants, and the counts that it gets.

    A group that the policy does not name is drawn as `other`.
    """
    strata = _pooled(strata, shares)
    weights = np.array(
        [shares.get(g, (0, 0, 0))[CLASSES.index(c)] for g, c in strata.labels], float
    )
    wanted = largest_remainder(weights if weights.any() else weights + 1, strata.to_draw)
    counts = np.minimum(wanted, strata.sizes)
    while short := strata.to_draw - counts.sum():
        room = strata.sizes - counts
        takers = weights * (room > 0)
        counts += np.minimum(largest_remainder(takers if takers.any() else room, short), room)
    return strata, wanted, nearest_allowed(strata, counts)


def _pooled(strata: Strata, shares: Mapping[str, Sequence[float]]) -> Strata:
    """Move unnamed groups into `other`, unless a quota tells them apart."""
    members = list(strata.members)
    for index, (group, zone_class) in enumerate(strata.labels):
        other = strata.labels.index((OTHER, zone_class))
        alike = (strata.counted[:, index] == strata.counted[:, other]).all()
        if group not in (*shares, OTHER) and alike:
            members[other] = np.union1d(members[other], members[index])
            members[index] = members[index][:0]
    return replace(strata, members=tuple(members))


def nearest_allowed(strata: Strata, counts: Counts) -> Counts:
    """The counts, with as few stations moved as the quotas demand."""
    moved = counts if strata.allow(counts) else _solve_nearest(strata, counts)
    assert moved is not None  # `stratify` found that the quotas can be met
    return moved


def _solve_nearest(strata: Strata, counts: NDArray) -> Counts | None:
    return nearest_counts(
        counts, strata.sizes, strata.to_draw, strata.counted, strata.least, strata.most
    )
