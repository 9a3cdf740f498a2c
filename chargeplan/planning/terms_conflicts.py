"""Terms that no plan can keep together, and the smallest change that would let one."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from chargeplan.common.arrays import Floats, Mask
from chargeplan.common.highs import minimise
from chargeplan.common.text import counted, listed
from chargeplan.errors import InfeasibleError, SolverError
from chargeplan.model.terms import Terms

_QUOTA, _STATIONS, _BUDGET, _GRID, _FORCED = "quota", "stations", "budget", "grid", "forced"
_QUOTA_OF = "the quota of "
_NODES = 2000


@dataclass(frozen=True)
class _Rule:
    """One setting, as `least <= rows @ x <= most`. `labels` name its rows."""

    kind: str
    words: str
    rows: csr_array
    least: Floats
    most: Floats
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Program:
    """The unknowns are the sites with works, and then each substation's reinforcement in kVA."""

    cost: Floats
    upper: Floats
    sites: int
    always: tuple[_Rule, ...]

    def solve(
        self, rules: Iterable[_Rule], *, cheapest: bool = False, bent: _Rule | None = None
    ) -> Floats | None:
        """A solution, which ends with how far each row of `bent` is above and below its limits."""
        kept = [*([bent] if bent else []), *(r for r in (*self.always, *rules) if r is not bent)]
        rows = _stacked(kept, len(self.cost))
        give = np.eye(rows.shape[0], len(bent.least) if bent else 0)
        slack = np.ones(2 * give.shape[1])
        found = minimise(
            np.append(self.cost if cheapest else 0 * self.cost, slack),
            hstack([rows, csr_array(-give), csr_array(give)]),
            (
                np.concatenate([[], *(rule.least for rule in kept)]),
                np.concatenate([[], *(rule.most for rule in kept)]),
            ),
            (0, np.append(self.upper, slack * np.inf)),
            integer=np.arange(len(self.cost) + len(slack)) < self.sites,
            mip_max_nodes=_NODES,
            mip_rel_gap=1e-6,
        )
        if found.x is None and found.bound < np.inf:
            raise SolverError("It is unclear whether any plan keeps siting.quotas. Use fewer.")
        return found.x


def check_terms(
    terms: Terms,
    *,
    opening_cost: Floats,
    opening_kw: Floats,
    stations: tuple[int, int] | None = None,
    budget: float | None = None,
) -> Mask:
    """The cheapest set of sites to work on that keeps all terms, or an error that words a conflict.

    `opening_cost[site]` is the least that works there cost, with the chargers that an earlier plan
    has settled but without cable and reinforcement. It is infinite where nothing can be built.
    `opening_kw[site]` is the least power that those works add. `stations` is the fewest and the
    most new stations still to open, and `budget` all the money still to spend.
    """
    usable = np.isfinite(opening_cost) & ~terms.barred
    program = _program(terms, np.where(usable, opening_cost, 0), usable, opening_kw)
    rules = _rules(terms, program, stations, budget, opening_kw)
    if not rules:
        return np.zeros(program.sites, dtype=bool)
    found = program.solve(rules, cheapest=True)
    if found is not None:
        return found[: program.sites] > 0.5
    conflict = list(rules)
    for rule in reversed(rules):
        others = [other for other in conflict if other is not rule]
        if program.solve(others) is None:
            conflict = others
    # A change that settles everything is better advice than one that leads to the next conflict.
    for among in (rules, conflict):
        bent = ((rule, program.solve(among, bent=rule)) for rule in reversed(conflict))
        changes = [
            _change(rule, x[len(program.cost) :], terms) for rule, x in bent if x is not None
        ]
        if changes:
            break
    names = [rule.words for rule in conflict]
    problem = (
        f"The usable sites do not allow {names[0]}"
        if len(names) == 1
        else f"These terms conflict: {'; '.join(names)}"
    )
    raise InfeasibleError(f"{problem}. The smallest change is to {', or to '.join(changes)}.")


def _program(terms: Terms, cost: Floats, usable: Mask, opening_kw: Floats) -> _Program:
    supply = terms.supply
    price, count = supply.reinforcement_per_kva, len(supply.names)
    priced = price is not None
    return _Program(
        cost=np.append(cost + supply.cable_cost, np.full(count, price or 0)),
        upper=np.append(usable, np.full(count, np.inf if priced else 0)),
        sites=len(cost),
        always=(_grid_rule(terms, opening_kw),) if priced else (),
    )


def _rules(
    terms: Terms,
    program: _Program,
    stations: tuple[int, int] | None,
    budget: float | None,
    opening_kw: Floats,
) -> list[_Rule]:
    quotas, rules = terms.quotas, []
    settings = np.array(quotas.settings)
    for setting in dict.fromkeys(settings):
        own = np.flatnonzero(settings == setting)
        rules.append(
            _Rule(
                kind=_QUOTA,
                words=_QUOTA_OF + setting,
                rows=csr_array(quotas.counted[own]),
                least=quotas.least[own],
                most=quotas.most[own],
                labels=tuple(quotas.labels[row] for row in own),
            )
        )
    if forced := int(terms.forced.sum()):
        words = f"the {counted(forced, 'site')} that must stay (forced, or of the previous plan)"
        rules.append(_single(_FORCED, words, terms.forced, forced, np.inf))
    if stations is not None:
        is_new = ~np.isin(np.arange(program.sites), terms.existing)
        wanted = " to ".join(dict.fromkeys(f"{n + terms.built_stations:,}" for n in stations))
        rules.append(_single(_STATIONS, f"siting.new_stations of {wanted}", is_new, *stations))
    if budget is not None:
        words = f"a budget of {budget:,.0f}"
        rules.append(_single(_BUDGET, words, program.cost, -np.inf, budget))
    if terms.supply.names and not program.always:
        rules.append(_grid_rule(terms, opening_kw))
    return rules


def _single(kind: str, words: str, row: Floats | Mask, least: float, most: float) -> _Rule:
    return _Rule(kind, words, csr_array(row[None] * 1.0), np.array([least]), np.array([most]))


def _grid_rule(terms: Terms, opening_kw: Floats) -> _Rule:
    supply = terms.supply
    count = len(supply.names)
    load_kva = np.where(np.isfinite(opening_kw), opening_kw, 0) * supply.simultaneity
    loads = (supply.substation == np.arange(count)[:, None]) * load_kva
    return _Rule(
        kind=_GRID,
        words="the spare power in sources.grid",
        rows=csr_array(np.hstack([loads, -np.eye(count)])),
        least=np.full(count, -np.inf),
        most=supply.spare_kva,
        labels=supply.names,
    )


def _stacked(rules: list[_Rule], width: int) -> csr_array:
    padded = [
        csr_array((r.rows.data, r.rows.indices, r.rows.indptr), shape=(r.rows.shape[0], width))
        for r in rules
    ]
    return csr_array(vstack([csr_array((0, width)), *padded]))


def _change(rule: _Rule, slack: Floats, terms: Terms) -> str:
    """The advice for one rule, from how far its rows had to bend."""
    above, below = np.split(slack, 2)
    amounts = [math.ceil(round(amount, 4)) for amount in above + below]
    bent = [(label, n) for label, n in zip(rule.labels, amounts, strict=False) if n]
    if rule.kind == _BUDGET:
        return f"raise sizing.budget by {amounts[0]:,} to {rule.most[0] + amounts[0]:,.0f}"
    if rule.kind == _STATIONS:
        wanted = rule.most[0] + above[0] if above[0] > below[0] else rule.least[0] - below[0]
        wanted += terms.built_stations
        return f"set siting.new_stations to {wanted:,.0f}" if wanted > 0.5 else "open no station"
    if rule.kind == _FORCED:
        return f"let {amounts[0]:,} of the sites that must stay go"
    if rule.kind == _GRID:
        lacking = listed([f"{n:,} kVA at {label}" for label, n in bent], 5)
        return f"set sizing.grid.reinforcement_per_kva, which pays for {lacking}"
    stations = counted(sum(n for _, n in bent), "station")
    if len(rule.labels) == 1:
        return f"ease {rule.words} by {stations}"
    # The rows of one quota differ only in the district that they end in.
    start = len(rule.words.removeprefix(_QUOTA_OF).removesuffix("each district"))
    return f"ease {rule.words} by {stations} ({listed([row[start:] for row, _ in bent], 6)})"
