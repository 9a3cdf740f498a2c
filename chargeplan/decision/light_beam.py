"""Light Beam Search over a finite set of alternatives. docs/methods/siting.md states the rules."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.config.decision import DecisionSettings, Preference
from chargeplan.decision.weights import weights_of
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.model.criteria import Criterion, signs


@dataclass(frozen=True)
class Beam:
    """One step of the search. Alternatives are row numbers; points are in the criteria's units.

    `characteristic` gives, for each criterion on which a neighbour beats the middle point, the
    best such neighbour. A threshold that is not given is infinite.
    """

    middle: int
    neighbourhood: NDArray[np.intp]
    characteristic: Mapping[str, int]
    admitted: int
    aspiration: Floats
    reservation: Floats
    indifference: Floats
    preference: Floats
    veto: Floats


def light_beam_search(
    values: Floats,
    criteria: Sequence[Criterion],
    settings: DecisionSettings | None = None,
    among: NDArray[np.bool_] | None = None,
    *,
    centre: int | None = None,
    aim: Floats | None = None,
) -> Beam:
    """The middle point and its neighbours among the rows of [alternative, criterion].

    `among` marks the Pareto set; without it every row takes part. A `centre` is a row that the
    planner has moved to, which is then the middle point. `aim` takes the place of the ideal point
    where the planner names no aspiration.
    """
    settings = settings or DecisionSettings()
    wishes = [settings.criteria.get(criterion.id, Preference()) for criterion in criteria]
    rows = np.arange(len(values)) if among is None else np.flatnonzero(among)
    if centre is None:
        rows = within_limits(values, rows, criteria, settings)
    else:
        admitted = np.zeros(len(values), bool)
        with suppress(InfeasibleError):  # the centre stands even if the limits leave nothing else
            admitted[within_limits(values, rows, criteria, settings)] = True
        admitted[centre] = True
        rows = np.flatnonzero(admitted)
    sign = -signs(criteria)
    z = values[rows] * sign
    ideal, nadir = z.min(axis=0), z.max(axis=0)
    span = nadir - ideal

    wished, tolerated = sign * np.array([(w.aspiration, w.reservation) for w in wishes], float).T
    if (tolerated <= wished).any():
        name = criteria[int(np.argmax(tolerated <= wished))].id
        raise InputError(f"decision.criteria.{name}: aspiration must be better than reservation.")
    aspiration = np.where(np.isnan(wished), ideal if aim is None else aim * sign, wished)
    reservation = np.where(np.isnan(tolerated), nadir, tolerated)
    # A wish that every plan meets, or that none comes near, is scaled by the criterion's range.
    scale = np.where(reservation > aspiration, reservation - aspiration, span)
    varies = span > 0
    weights = weights_of(criteria, settings, defaults={})
    scaled = (z - aspiration)[:, varies] / scale[varies] * weights[varies]
    achievement = scaled.max(axis=1) + 1e-6 * scaled.sum(axis=1) if varies.any() else 0 * rows
    middle = int(achievement.argmin() if centre is None else np.searchsorted(rows, centre))

    q, p, v = _thresholds(settings, criteria, wishes, span)
    outranking = _outranks(z - z[middle], q, p, v)
    outranking[middle] = False
    near = np.flatnonzero(outranking)
    characteristic: dict[str, int] = {}
    for column, criterion in enumerate(criteria):
        better = near[z[near, column] < z[middle, column]]
        if len(better):
            best = better[np.lexsort((achievement[better], z[better, column]))[0]]
            characteristic[criterion.id] = int(rows[best])
    return Beam(
        middle=int(rows[middle]),
        neighbourhood=rows[near],
        characteristic=characteristic,
        admitted=len(rows),
        aspiration=aspiration * sign,
        reservation=reservation * sign,
        indifference=q,
        preference=p,
        veto=v,
    )


def within_limits(
    values: Floats,
    rows: NDArray[np.intp],
    criteria: Sequence[Criterion],
    settings: DecisionSettings,
) -> NDArray[np.intp]:
    """Those of the rows that keep every hard limit. It is an error if none does."""
    before = len(rows)
    for column, criterion in enumerate(criteria):
        found, wish = values[rows, column], settings.criteria.get(criterion.id, Preference())
        low = -np.inf if wish.min is None else wish.min
        high = np.inf if wish.max is None else wish.max
        if not (fits := (low <= found) & (found <= high)).any():
            which = "plans" if len(rows) == before else "plans within the earlier limits"
            raise InfeasibleError(
                f"No plan meets the limits in decision.criteria.{criterion.id}: the {len(rows):,} "
                f"{which} range from {criterion.format(found.min())} to "
                f"{criterion.format(found.max())} {criterion.unit}. Relax a limit."
            )
        rows = rows[fits]
    return rows


def _thresholds(
    settings: DecisionSettings,
    criteria: Sequence[Criterion],
    wishes: list[Preference],
    span: Floats,
) -> Floats:
    """Indifference, preference and veto by criterion. Its own values displace the defaults."""

    def amount(given: float | str | None, extent: float) -> float:
        if isinstance(given, str):
            return float(given.rstrip("% ")) / 100 * extent
        return np.inf if given is None else given

    table = np.empty((3, len(criteria)))
    kinds = ("indifference", "preference", "veto")
    for column, wish in enumerate(wishes):
        own = np.array([getattr(wish, kind) is not None for kind in kinds])
        sources = (wish if mine else settings.thresholds for mine in own)
        row = np.array(
            [amount(getattr(s, k), span[column]) for s, k in zip(sources, kinds, strict=True)]
        )
        for place in np.flatnonzero(~own & np.isfinite(row)):
            floor = row[:place][own[:place]].max(initial=0)
            row[place] = np.clip(row[place], floor, row[place:][own[place:]].min(initial=np.inf))
        if (np.diff(row[np.isfinite(row)]) < 0).any():
            raise InputError(
                f"decision: the thresholds of {criteria[column].id} must not fall from "
                "indifference to preference to veto."
            )
        table[:, column] = row
    return table


def _outranks(worse: Floats, q: Floats, p: Floats, v: Floats) -> NDArray[np.bool_]:
    felt = worse > q
    ms = (~felt).sum(axis=1)
    mq = (felt & (worse < p)).sum(axis=1)
    mp = (felt & (worse >= p)).sum(axis=1)
    mv = (felt & (worse >= v)).sum(axis=1)
    match bool(np.isfinite(p).any()), bool(np.isfinite(v).any()):
        case True, True:
            return (mv == 0) & (mp <= 1) & (mq + mp <= ms)
        case True, False:
            return (mp == 0) & (mq <= ms)
        case False, True:
            return (mv == 0) & (mq <= 1)
        case _:
            return mq == 0
