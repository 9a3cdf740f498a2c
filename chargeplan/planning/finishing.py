"""From the chosen alternative to the plan that is handed over, with all that is known about it."""

from dataclasses import replace

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.arrays import Ints, Mask
from chargeplan.config.pipeline import Config
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.planning.brief import Baseline
from chargeplan.planning.case import Case
from chargeplan.planning.choosing import schedule_of
from chargeplan.planning.findings import with_findings
from chargeplan.planning.grid import connection_costs
from chargeplan.planning.rivals import rivals_table
from chargeplan.planning.site_worth import substitutes_table, worth_table
from chargeplan.sizing import tables
from chargeplan.sizing.solvers.flow import by_layer, max_flow
from chargeplan.sizing.solvers.problem import SizingPlan

# How far past the last year the life of a network that needs nothing is reckoned.
_YEARS_AHEAD = 10


def finish_plan(
    city: City,
    config: Config,
    case: Case,
    baseline: Baseline,
    alternatives: Alternatives,
    admitted: Mask,
    beam: Beam,
) -> Plan:
    schedule = schedule_of(case, alternatives, beam.middle)
    sized = _measured(case, schedule)
    builds = tables.build_list(city, case.setup, sized, config.sizing.brief)
    builds = _dated_and_connected(builds, case, sized)
    years = _by_year(case, sized, builds)
    rivals = rivals_table(case, alternatives, admitted, beam, config.decision)
    plan = Plan(
        build_list=builds,
        years=years,
        demand=tables.by_place(city, case.setup, sized),
        figures=_figures(case, baseline, config, years, rivals),
        tables={
            "rivals": rivals,
            "worth": worth_table(city, case, schedule[-1], config.siting.zone_shares),
            "substitutes": substitutes_table(case, schedule[-1]),
        },
        warnings=case.warnings,
    )
    return with_findings(plan, city, config, case, sized.added)


def _measured(case: Case, schedule: Ints) -> SizingPlan:
    """The schedule as sizing's tables read it, by flows that owe nothing to the search."""
    model, problem = case.problem.model, case.setup.problem
    unserved = np.concatenate(
        [by_layer(max_flow(model, schedule[year], [year]))[1] for year in model.years]
    )
    totals = model.demand.sum(axis=(1, 2))
    added = np.diff(schedule, axis=0, prepend=model.floor[None])
    return SizingPlan(
        added=added.reshape(len(added), *problem.existing.shape),
        cost=model.cost(schedule[-1]),
        bound=0,
        spending=np.diff([model.cost(network) for network in schedule], prepend=0),
        coverage=1 - unserved.sum(axis=(1, 2)) / np.maximum(totals, 1),
        unserved_kwh=unserved.reshape(problem.demand_kwh.shape) / model.scale,
    )


def _dated_and_connected(builds: GeoDataFrame, case: Case, sized: SizingPlan) -> GeoDataFrame:
    """A study may count its years from 1, and knows nothing of the grid. The plan does neither."""
    built_in = case.setup.demand.years[sized.added.any(axis=(1, 2))]
    builds = builds.assign(year=built_in[np.unique(builds["year"], return_inverse=True)[1]])
    connection = connection_costs(builds, case.sites, case.problem.supply)
    return builds.assign(connection_cost=connection, cost=builds["cost"] + connection)


def _by_year(case: Case, sized: SizingPlan, builds: GeoDataFrame) -> DataFrame:
    problem, demand, budget = case.problem, case.setup.demand, case.brief.budget
    model, years = problem.model, demand.years
    totals = np.maximum(model.demand.sum(axis=(1, 2)), 1)
    sums = builds.groupby("year")[["chargers", "cost"]].sum().reindex(years, fill_value=0)
    opening = builds[builds["kind"] != EXISTING].groupby("site_id")["year"].min()
    return DataFrame(
        {
            "year": years,
            "cars": demand.cars,
            "demand_kwh": demand.kwh.sum(axis=(1, 2, 3)),
            "target": (model.need / totals).round(9) if budget is None else np.nan,
            "served": sized.coverage,
            "served_without_plan": problem.served(model.floor, model.years) / totals,
            "new_stations": opening.value_counts().reindex(years, fill_value=0).to_numpy(),
            "chargers": sums["chargers"].to_numpy(),
            "cost": sums["cost"].to_numpy(dtype=float),
            "budget": np.nan if budget is None else np.diff(budget, prepend=0),
        }
    )


def _figures(
    case: Case, baseline: Baseline, config: Config, years: DataFrame, rivals: DataFrame
) -> dict[str, float]:
    figures = {
        "cheapest_cost": baseline.cost,
        "premium": config.decision.premium,
        "gain": rivals.loc[rivals["role"] == "recommended", "gain"].iloc[0],
        "demand_is_estimated": case.setup.demand.estimated,
    }
    if baseline.budget is not None:
        figures["budget"] = baseline.budget
    else:
        figures["target"] = years["target"].iloc[-1]
    if baseline.bound:
        figures["cost_bound"] = baseline.bound
    if baseline.falls_short:
        figures["falls_short"] = True
    if baseline.stations_needed is not None:
        figures["stations_needed"] = baseline.stations_needed
    if baseline.budget is None and not baseline.falls_short and not years["chargers"].any():
        figures["holds_until"] = _holds_until(case)
    return {name: float(value) for name, value in figures.items()}


def _holds_until(case: Case) -> int:
    """The last year in which today's network meets the target, if demand grows on as it ends."""
    model, years = case.problem.model, case.setup.demand.years
    totals, year = model.demand.sum(axis=(1, 2)), int(years[-1])
    if len(years) < 2 or totals[-1] <= totals[-2] or not totals[-2]:
        return year
    growth = (totals[-1] / totals[-2]) ** (1 / (years[-1] - years[-2]))
    for later in range(1, _YEARS_AHEAD + 1):
        # Less capacity for the same demand is more demand for the same capacity.
        capacity = (model.graph.capacity / growth**later).astype(np.int64)
        strained = replace(model, graph=model.graph._replace(capacity=capacity))
        [served] = replace(case.problem, model=strained).served(model.floor, model.years[-1:])
        if served < model.need[-1]:
            break
        year += 1
    return year
