"""The questions a planner asks: where, how many, in what order and within what range."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from chargeplan.common.arguments import check_count
from chargeplan.common.clock import Clock
from chargeplan.errors import InfeasibleError, InputError
from chargeplan.placement.solvers.model import Model, Plan, Run
from chargeplan.placement.solvers.results import Phasing, Placement
from chargeplan.placement.solvers.settings import DEFAULT_SEARCH, NO_RULES, Rules, Search
from chargeplan.placement.solvers.solver import Solver, feasible


def place_stations(
    points: ArrayLike,
    weights: ArrayLike,
    n_stations: int | tuple[int, int],
    *,
    rules: Rules = NO_RULES,
    search: Search = DEFAULT_SEARCH,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> Placement:
    """Place new stations freely in the plane (Lazari and Chassiakos 2023).

    Minimises `w1 * sum(station cost) + w2 * sum(weight * distance)` over straight-line distances
    from `points`, an [n, 2] array in metres. `n_stations` is a number, or a pair (fewest, most)
    between which the weights w1 and w2 choose. No new station is left idle.

    Raises InfeasibleError, with the nearest value that works, if no plan meets the rules.
    """
    clock = Clock(time_limit_s)
    fewest, most = _span(n_stations)
    if fewest < most and not rules.w1:
        raise InputError("With w1 at 0 more stations always win. Set w1, or give one number.")
    model = Model(points, weights, rules)
    return model.result(Solver(model, search, seed, clock).solve(fewest, most), clock)


def station_curve(
    points: ArrayLike,
    weights: ArrayLike,
    counts: Iterable[int],
    *,
    rules: Rules = NO_RULES,
    search: Search = DEFAULT_SEARCH,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> tuple[Placement, ...]:
    """A plan for each number of new stations, fewest first, each seeding the next.

    Counts at which no feasible plan is found are left out; if all are, the error is raised.
    """
    clock = Clock(time_limit_s)
    wanted = sorted({check_count("Each count", count) for count in counts})
    if not wanted:
        raise InputError("counts is empty. Give at least one number of stations.")
    model = Model(points, weights, rules)
    solver = Solver(model, _shared(search, len(wanted)), seed, clock)
    fewest, most = solver.feasible_counts(wanted[0], wanted[-1])
    possible = [count for count in wanted if fewest <= count <= most] or wanted[-1:]
    curve: list[Placement] = []
    previous: Plan | None = None
    for count in possible:
        solver.feasible_counts(count, count)
        seeds = [] if previous is None else [solver.grown(previous, count)]
        runs = feasible(solver.attempt(count, count, seeds))
        if runs:
            previous = solver.best(runs)
            curve.append(model.result(runs, clock))
    if not curve:
        runs = Solver(model, search, seed, clock).solve(possible[-1], possible[-1])
        curve.append(model.result(runs, clock))
    return tuple(curve)


def cost_distance_front(
    points: ArrayLike,
    weights: ArrayLike,
    n_stations: int | tuple[int, int],
    *,
    rules: Rules = NO_RULES,
    search: Search = DEFAULT_SEARCH,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> tuple[Placement, ...]:
    """The plans that no other found beats on both cost and distance, cheapest first.

    One multi-objective run covers all counts from fewest to most, on the budget of all of
    `search.runs`. It always uses local search, and w1 and w2 do not steer it.
    """
    clock = Clock(time_limit_s)
    model = Model(points, weights, rules)
    front = Solver(model, search, seed, clock).front(*_span(n_stations))
    return tuple(model.result([Run(plan, [])], clock) for plan in front)


def smallest_range(
    points: ArrayLike,
    weights: ArrayLike,
    n_stations: int,
    *,
    rules: Rules = NO_RULES,
    search: Search = DEFAULT_SEARCH,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> Placement:
    """The plan with the shortest longest trip found, and the best objective within that range.

    Its `max_distance_m` is the smallest feasible range found. `rules.max_range_m` is ignored.
    """
    clock = Clock(time_limit_s)
    count = check_count("n_stations", n_stations)
    model = Model(points, weights, replace(rules, max_range_m=None))
    solver = Solver(model, search, seed, clock)
    solver.feasible_counts(count, count)
    return model.result([solver.tightest(count)], clock)


def place_in_phases(
    points: ArrayLike,
    weights: ArrayLike,
    phases: Iterable[int],
    *,
    rules: Rules = NO_RULES,
    search: Search = DEFAULT_SEARCH,
    seed: int = 0,
    time_limit_s: float | None = None,
) -> Phasing:
    """Add `phases[k]` stations in phase k with all earlier ones fixed, and price that order.

    The limits on range and load bind the finished network. Earlier phases, which may be too
    small to meet them, keep only to the land, the grid and `load_tolerance`.
    """
    clock = Clock(time_limit_s)
    counts = [check_count("Each phase", count) for count in phases]
    if not counts:
        raise InputError("phases is empty. Give the number of new stations in each phase.")
    search, total = _shared(search, len(counts)), sum(counts)
    whole = Solver(Model(points, weights, rules), search, seed, clock)
    whole.feasible_counts(total, total)
    built, results = np.empty((0, 3)), []
    for number, count in enumerate(counts, 1):
        now = replace(rules, existing=whole.model.with_existing(built)[:, :2])
        if number < len(counts):
            now = replace(now, max_range_m=None, max_load=None, min_load=None)
        model = Model(points, weights, now)
        model.first_new = len(whole.model.existing)
        solver = Solver(model, search, seed, clock)
        try:
            runs = solver.solve(count, count)
        except InfeasibleError as error:
            raise InfeasibleError(f"Phase {number}: {error}") from error
        built = np.concatenate([built, solver.best(runs).places])
        results.append(model.result(runs, clock))
    # The phased network is also a plan built at once, so phasing can never look like a gain.
    phased = whole.model.evaluate(built, whole.model.range_m)
    at_once = whole.model.result(whole.solve(total, total, [phased]), clock)
    extra = results[-1].total_distance_m - at_once.total_distance_m
    objective = rules.w1 * phased.cost + rules.w2 * results[-1].total_distance_m
    if at_once.objective:
        price = objective / at_once.objective - 1
    else:
        price = math.inf if objective else 0.0
    finished = whole.model.result([Run(phased, [])], clock)
    return Phasing(tuple(results), finished, at_once, extra, price if abs(price) > 1e-12 else 0.0)


def _span(n_stations: int | tuple[int, int]) -> tuple[int, int]:
    if not isinstance(n_stations, tuple | list):
        count = check_count("n_stations", n_stations)
        return count, count
    if len(n_stations) != 2:
        raise InputError(f"n_stations must be a number or (fewest, most), not {n_stations!r}.")
    fewest = check_count("The fewest stations", n_stations[0])
    return fewest, check_count("The most stations", n_stations[1], least=fewest)


def _shared(search: Search, parts: int) -> Search:
    """Searches that seed each other need less each. The paper's GA keeps its budget."""
    if search.method == "paper":
        return search
    return replace(search, effort=search.effort / math.sqrt(parts))
