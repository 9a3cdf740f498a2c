"""The best plan by cost and demand alone, for each kind of brief."""

import math
from dataclasses import replace

import numpy as np

from chargeplan.common.arrays import Ints, Mask
from chargeplan.common.text import listed
from chargeplan.errors import InfeasibleError
from chargeplan.planning.brief import Baseline, Brief
from chargeplan.planning.search import aims
from chargeplan.planning.search.anneal import Cooling
from chargeplan.planning.search.problem import JointProblem
from chargeplan.sizing.solvers.solve import cheapest_network


def find_baseline(problem: JointProblem, brief: Brief, seeds: Mask) -> Baseline:
    """`seeds` are sites that together keep the quotas, for the search to start from."""
    if brief.budget is not None:
        return _within_budget(problem, brief, seeds)
    model = problem.model
    years = model.binding(model.years)
    need = model.need[years]
    free, bound = _cheapest(problem, brief, years)
    if free is None and brief.firm and not brief.stations:
        raise _conflict(problem, brief, seeds)

    counted, network = brief.counted(problem), free
    if free is None or not counted.keeps_terms(free):
        start = _with_count(counted, brief, free, seeds)
        if (counted.served(start, years) < need).any() or not counted.keeps_terms(start):
            start = _most_in_use(counted, brief, start, idle_share=0)
        network = None
        if (counted.served(start, years) >= need).all():
            network = aims.least_cost(counted, years, need, start, _cooling(problem, brief, start))
    if network is not None:
        return replace(as_baseline(problem, network, years), served=need, bound=bound)

    network = _most_in_use(counted, brief, start, idle_share=aims.IDLE_SHARE)
    needed = None if free is None else int(problem.opened(free).sum())
    short = as_baseline(problem, network, [model.years[-1]])
    return replace(short, falls_short=True, stations_needed=needed)


def as_baseline(problem: JointProblem, network: Ints, years: list[int]) -> Baseline:
    """The network with its cost, and what it serves in the years that matter."""
    return Baseline(
        network=network,
        cost=problem.cost(network),
        years=years,
        served=problem.served(network, years),
        today=problem.served(problem.least, years),
        settled_cost=problem.cost(problem.least),
    )


def _cooling(problem: JointProblem, brief: Brief, start: Ints, share: float = 1) -> Cooling:
    return Cooling(aims.work_for(problem, start) * brief.effort * share, (brief.seed,))


def _cheapest(problem: JointProblem, brief: Brief, years: list[int]) -> tuple[Ints | None, float]:
    """The cheapest network of any number of stations that meets the targets, and a bound."""
    model = problem.model
    need = model.need[years]
    if (problem.served(model.ceiling, years) < need).any():
        return None, 0
    # Sizing's own search knows nothing of the terms, but is the best there is without them.
    graph = model.graph._replace(setup_cost=model.graph.setup_cost * (problem.least == model.floor))
    rest = replace(model, floor=problem.least, graph=graph)
    plain, bound = cheapest_network(rest, effort=brief.effort, seed=brief.seed)
    bound += model.cost(problem.least)
    if problem.keeps_terms(plain) and problem.cost(plain) == model.cost(plain):
        return plain, bound
    starts = [problem.opening(problem.forced, plain), aims.filled(problem, problem.least, years)]
    start = min(starts, key=problem.cost)
    return aims.least_cost(problem, years, need, start, _cooling(problem, brief, start)), bound


def _with_count(problem: JointProblem, brief: Brief, free: Ints | None, seeds: Mask) -> Ints:
    """A start with as many stations as the brief asks for: the largest of `free`, or more."""
    model = problem.model
    if free is None:
        free = aims.filled(problem, problem.least, [model.years[-1]])
    if not brief.stations:
        return free
    fewest, most = brief.stations
    capacity = problem.by_site((free - model.floor) * model.graph.capacity.astype(float)).sum(
        axis=0
    )
    rank = np.lexsort((~seeds, -capacity, ~problem.forced, ~problem.is_new))
    count = min(max(int(problem.opened(free).sum()), fewest), most)
    usable = rank[problem.worked(model.ceiling)[rank] & problem.is_new[rank]]
    chosen = np.isin(np.arange(problem.sites), usable[:count])
    kept = np.where(problem.by_slot(chosen | ~problem.is_new), free, problem.least)
    return problem.opening(chosen, kept)


def _most_in_use(problem: JointProblem, brief: Brief, start: Ints, *, idle_share: float) -> Ints:
    year, cooling = problem.model.years[-1], _cooling(problem, brief, start, 0.7)
    found = aims.most_in_use(problem, year, idle_share, start, cooling)
    if found is None:
        raise InfeasibleError(
            f"No plan was found that keeps {_named_terms(problem, start)} at once. Relax one."
        )
    return found


def _within_budget(problem: JointProblem, brief: Brief, seeds: Mask) -> Baseline:
    assert brief.budget is not None
    counted, budget, last = brief.counted(problem), float(brief.budget[-1]), problem.model.years[-1]
    required = counted.opening(seeds | problem.forced, problem.least)
    start = aims.filled(counted, required, [last], budget=budget)
    cooling = _cooling(problem, brief, start)
    network = aims.most_served(counted, last, budget, start, cooling)
    if network is None:
        network = aims.most_served(counted, last, budget, required, cooling)
    if network is None:
        raise InfeasibleError(
            f"No plan was found that keeps {_named_terms(counted, required)} within sizing.budget "
            f"of {budget:,.0f}. One charger at each site that they ask for costs "
            f"{counted.cost(required):,.0f}. Raise the budget, or relax a term."
        )
    served = problem.served(network, [last])
    if served[0] >= 0.999 * problem.served(problem.model.ceiling, [last])[0]:
        # The money is more than enough, so the same may be had for less.
        cheaper = aims.least_cost(counted, [last], served, network, cooling)
        network = network if cheaper is None else cheaper
    return replace(as_baseline(problem, network, [last]), budget=budget)


def _conflict(problem: JointProblem, brief: Brief, seeds: Mask) -> InfeasibleError:
    """The error for a target that the terms, or the sites themselves, put out of reach."""
    model, last = problem.model, problem.model.years[-1]
    total = max(int(model.demand[last].sum()), 1)
    best, cause = model.ceiling, "with every site full"
    remedy = "add sites, raise max_chargers or widen the reach"
    if not problem.keeps_terms(best):
        start = aims.filled(problem, problem.opening(seeds, problem.least), [last])
        best = _most_in_use(problem, brief, start, idle_share=0)
        cause, remedy = f"within {_named_terms(problem, model.ceiling)}", "relax that term"
        if problem.supply.reinforcement_per_kva is None and problem.excess_kva(start).any():
            remedy = (
                f"allow {math.ceil(problem.excess_kva(start).sum()):,} kVA of reinforcement by "
                "setting sizing.grid.reinforcement_per_kva"
            )
    years = list(model.years)
    shares = problem.served(best, years) / np.maximum(model.demand.sum(axis=(1, 2)), 1)
    # Rounded down, so that the figure can be used as the target.
    highest = math.floor(1000 * float(shares.min())) / 1000
    return InfeasibleError(
        f"sizing.target of {model.need[last] / total:.1%} cannot be reached: {cause}, "
        f"{highest:.1%} of the demand is served at most. Lower the target to {highest:g}, or "
        f"{remedy}."
    )


def _named_terms(problem: JointProblem, network: Ints) -> str:
    """The terms that the network breaks or, if it breaks none, all of them."""
    labels, names = np.array(problem.quotas.labels, str), np.array(problem.supply.names, str)
    terms = labels[problem.broken_quotas(network)].tolist()
    if problem.supply.reinforcement_per_kva is None and problem.excess_kva(network).any():
        terms.append(
            f"the spare power in sources.grid ({listed(names[problem.excess_kva(network) > 0], 4)})"
        )
    terms = terms or labels.tolist()
    if problem.forced.any():
        terms.append(f"the {problem.forced.sum():,} forced sites")
    return " and ".join(terms[:6]) or "the terms"
