"""The entry points: check that the targets can be met, run a method, and confirm its plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from chargeplan.common.arguments import check_choice, check_count, check_number
from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.clock import Clock
from chargeplan.errors import InfeasibleError, SolverError
from chargeplan.sizing.solvers.anneal import Subproblem, prune
from chargeplan.sizing.solvers.bound import relax, relax_years, schedule_bound
from chargeplan.sizing.solvers.flow import by_layer, max_flow, served_by
from chargeplan.sizing.solvers.greedy import buy_best, quick_schedule
from chargeplan.sizing.solvers.milp import Stage, solve_stages
from chargeplan.sizing.solvers.model import Model, build_model, needed
from chargeplan.sizing.solvers.paper import paper_schedule
from chargeplan.sizing.solvers.problem import BudgetPlan, SizingPlan, SizingProblem
from chargeplan.sizing.solvers.search import Annealer, postpone

Algorithm = Literal["search", "paper", "milp", "rolling"]

_BOUND_STEPS, _QUICK_BOUND_STEPS = 200, 60
# HiGHS's budget of branch-and-bound nodes, when no time limit takes its place.
_NODES = 500
# `search` has HiGHS settle a problem with up to so many flow variables.
_TINY_FLOWS = 300


def size_network(
    problem: SizingProblem,
    *,
    method: Algorithm = "search",
    time_limit_s: float | None = None,
    seed: int = 0,
    effort: float = 1,
) -> SizingPlan:
    """The cheapest plan found that meets every year's target.

    `paper` is the paper's Algorithm 2, and `search` anneals a greedy plan. `milp` hands the plan of
    `search` to HiGHS, and `rolling` does so for one year at a time. `effort` multiplies the budget
    of work. A time limit shortens the improvement and the bound, never the first plan.
    """
    check_choice("method", method, get_args(Algorithm))
    annealer = _prepare(problem, time_limit_s, seed, effort)
    model, clock = annealer.model, annealer.clock
    _require_reachable(problem, model)
    schedule = paper_schedule(model) if method == "paper" else quick_schedule(model)
    steps = _QUICK_BOUND_STEPS if method == "paper" else _bound_steps(effort)
    relaxed = relax_years(model, schedule, steps, clock)
    bound = schedule_bound(model, relaxed)
    nodes = max(round(_NODES * effort), 1) if time_limit_s is None else None
    if method == "rolling":
        schedule = _rolling(annealer, nodes)
    elif method != "paper":
        schedule = annealer.schedule(schedule, relaxed)
        tiny = model.graph.edge_node.size * model.demand[..., 0].size <= _TINY_FLOWS
        if (method == "milp" or tiny) and bound < model.present_cost(schedule):
            schedule, proven = _whole_horizon(
                annealer, schedule, nodes if method == "milp" else _NODES
            )
            bound = max(bound, proven)
    return _confirm(problem, model, schedule, bound, clock)


def cheapest_network(model: Model, *, effort: float, seed: int) -> tuple[Ints, float]:
    """The cheapest last-year network found for a model, and a bound on its cost.

    Nothing is phased or discounted. The model's targets must be within reach.
    """
    model, clock = replace(model, discount_rate=0.0), Clock(None)
    start = quick_schedule(model)
    relaxed = relax_years(model, start, _bound_steps(effort), clock)
    subproblem = Subproblem(model.binding(model.years), model.floor, model.ceiling)
    guides = [relaxed[year] for year in subproblem.years]
    network = Annealer(model, effort, seed, clock).improve(subproblem, start[-1], guides=guides)
    return network, schedule_bound(model, relaxed)


def most_coverage(
    problem: SizingProblem,
    budget: float,
    *,
    time_limit_s: float | None = None,
    seed: int = 0,
    effort: float = 1,
) -> BudgetPlan:
    """The plan found that covers most of the last year's demand, spending `budget` at most.

    The problem's targets are not used. The earlier years cover the same share as the last, or what
    the last year's network can.
    """
    check_number("budget", budget)
    annealer, budget = _prepare(problem, time_limit_s, seed, effort), float(budget)
    model, clock, last = annealer.model, annealer.clock, annealer.model.years[-1]
    totals = model.demand.sum(axis=(1, 2))
    most, steps = _served(model, model.ceiling), _bound_steps(effort)
    model = replace(model, need=most)
    network = buy_best(model, model.floor, last, budget)
    if (served := _served(model, network))[last] < most[last]:
        guide = relax(replace(model, need=served), last, model.cost(network), steps, clock, 0.2)
        subproblem = Subproblem([last], model.floor, model.ceiling, budget)
        network = replace(annealer, model=model).improve(subproblem, network, 1, [guide])
        network = buy_best(model, network, last, budget - model.cost(network))
        served = _served(model, network)
    share = served[last] / totals[last] if totals[last] else 0.0
    model = replace(model, need=np.minimum(needed(np.array(share), model.demand), served))
    annealer = replace(annealer, model=model)
    schedule = np.tile(prune(model, network, model.floor, model.years), (len(totals), 1))
    relaxed = relax_years(model, schedule, steps, clock)
    bound, highest = schedule_bound(model, relaxed), float(most[last])
    if served[last] == most[last] and not model.discount_rate:
        schedule = annealer.schedule(annealer.phase_in(schedule[-1]), relaxed)
    else:
        schedule = annealer.phase_in(schedule[-1])
    if last in relaxed and relaxed[last].price > 0:
        affordable = model.need[last] + (budget - relaxed[last].bound) / relaxed[last].price
        highest = min(highest, affordable)
    plan = _confirm(problem, model, schedule, bound, clock)
    coverage_bound = max(highest / max(totals[last], 1), plan.coverage[last])
    return BudgetPlan(**vars(plan), coverage_bound=float(coverage_bound))


def coverage_curve(
    problem: SizingProblem,
    targets: Sequence[float],
    *,
    time_limit_s: float | None = None,
    seed: int = 0,
    effort: float = 1,
) -> dict[float, SizingPlan]:
    """A plan for each target that can be reached in every year, lowest first.

    The cost never falls as the target rises. The time limit is for the whole curve.
    """
    clock, plans = Clock(time_limit_s), dict[float, SizingPlan]()
    for target in targets:
        replace(problem, targets=np.array(target))  # refuses what is not a share
    highest = highest_coverage(problem).min()
    reachable = sorted({float(target) for target in targets if target <= highest + 1e-12})
    above = None
    for left, target in reversed(list(enumerate(reachable, 1))):
        plan = size_network(
            replace(problem, targets=np.array(target)),
            time_limit_s=clock.left_s(1 / left),
            seed=seed,
            effort=effort,
        )
        if above is not None and above.cost < plan.cost:
            plan = replace(above, bound=plan.bound)
        plans[target] = above = plan
    return dict(sorted(plans.items()))


def highest_coverage(problem: SizingProblem) -> Floats:
    """The share of each year's demand that is served with every site full."""
    model = build_model(problem)
    return _shares(model, _served(model, model.ceiling))


def existing_coverage(problem: SizingProblem) -> Floats:
    """The share of each year's demand that is served if nothing is built."""
    model = build_model(problem)
    return _shares(model, _served(model, model.floor))


def _prepare(problem: SizingProblem, limit_s: float | None, seed: int, effort: float) -> Annealer:
    check_number("effort", effort, positive=True)
    check_count("seed", seed, least=0)
    clock = Clock(limit_s)
    return Annealer(build_model(problem), effort, seed, clock)


def _bound_steps(effort: float) -> int:
    return round(_BOUND_STEPS * min(max(effort**0.25, 0.5), 5))


def _served(model: Model, network: Ints) -> Ints:
    return np.concatenate([served_by(max_flow(model, network, [year])) for year in model.years])


def _shares(model: Model, served: Ints) -> Floats:
    totals = model.demand.sum(axis=(1, 2))
    return np.where(totals > 0, served / np.maximum(totals, 1), 1.0)


def _require_reachable(problem: SizingProblem, model: Model) -> None:
    for year in model.binding(model.years):
        flow = max_flow(model, model.ceiling, [year], enough=model.need[year])
        if served_by(flow)[0] >= model.need[year]:
            continue
        unserved = by_layer(flow)[1].reshape(problem.demand_kwh.shape[1:]).sum(axis=0) / model.scale
        total = problem.demand_kwh[year].sum()
        kinds = ", ".join(
            f"{kwh:,.0f} {kind.name}"
            for kind, kwh in zip(problem.technologies, unserved.sum(axis=1), strict=True)
        )
        by_zone, names = unserved.sum(axis=0), problem.zone_names
        worst = ", ".join(
            f"{f'zone {zone}' if names is None else names[zone]} ({by_zone[zone]:,.1f} kWh)"
            for zone in np.argsort(-by_zone, kind="stable")[:3]
            if by_zone[zone] > 0
        )
        when = f"year {year + 1}" if problem.year_names is None else problem.year_names[year]
        # Rounded down, so that the figure can be used as the target.
        highest = np.floor(1000 * (1 - unserved.sum() / total) + 1e-9) / 1000
        raise InfeasibleError(
            f"The target of {problem.targets[year]:.1%} in {when} cannot be reached: with every "
            f"site full, coverage is {highest:.1%} at most. {unserved.sum():,.0f} of {total:,.0f} "
            f"kWh stay unserved ({kinds}), most at {worst}. Lower the target, add sites, raise "
            "max_chargers or widen the reach."
        )


def _whole_horizon(annealer: Annealer, start: Ints, nodes: int | None) -> tuple[Ints, float]:
    model = annealer.model
    if model.discount_rate:
        stages = [Stage([year], weight) for year, weight in enumerate(model.weights)]
        return solve_stages(model, stages, model.floor, start, nodes, annealer.clock)
    # Without discounting only the last network has a cost, and it can be phased in afterwards.
    stages = [Stage(model.binding(model.years))]
    (final,), bound = solve_stages(model, stages, model.floor, start[-1:], nodes, annealer.clock)
    return start if (final == start[-1]).all() else annealer.phase_in(final), bound


def _rolling(annealer: Annealer, nodes: int | None) -> Ints:
    model, schedule = annealer.model, [annealer.model.floor]
    for year in model.years:
        share = 1 / (len(model.years) - year)
        start = annealer.next_year(schedule[-1], year, 1 / len(model.years))[None]
        stages = [Stage([year])]
        found, _ = solve_stages(model, stages, schedule[-1], start, nodes, annealer.clock, share)
        schedule.append(found[0])
    return np.array(schedule[1:])


def _confirm(
    problem: SizingProblem, model: Model, schedule: Ints, bound: float, clock: Clock
) -> SizingPlan:
    """Measure the plan with flows that owe nothing to the method that found it."""
    schedule = postpone(model, schedule)
    unserved = np.concatenate(
        [by_layer(max_flow(model, schedule[year], [year]))[1] for year in model.years]
    )
    served = (model.demand - unserved).sum(axis=(1, 2))
    added = np.diff(schedule, axis=0, prepend=model.floor[None])
    cost = model.present_cost(schedule)
    if (served < model.need).any() or (added < 0).any() or bound > cost * (1 + 1e-6) + 1e-6:
        raise SolverError("The sizing plan failed its final check. Try another method or seed.")
    return SizingPlan(
        added.reshape(len(added), *problem.existing.shape),
        cost,
        min(bound, cost),
        np.diff([model.cost(network) for network in schedule], prepend=0),
        _shares(model, served),
        unserved.reshape(problem.demand_kwh.shape) / model.scale,
        timed_out=clock.cut_short,
    )
