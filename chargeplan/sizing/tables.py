"""A plan as tables for the planner."""

from collections.abc import Mapping

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.power import existing_kw, yardstick_kw
from chargeplan.model.city import City
from chargeplan.sites.addresses import nearest_address
from chargeplan.sites.gathering import named
from chargeplan.sizing.setup import Setup
from chargeplan.sizing.solvers.problem import SizingPlan
from chargeplan.sizing.solvers.solve import existing_coverage

WORST_PLACES = 10


def build_list(
    city: City, setup: Setup, plan: SizingPlan, scenario: SizingScenario
) -> GeoDataFrame:
    """A row for each year, site and technology with chargers to install."""
    year, site, kind = np.nonzero(plan.added.swapaxes(1, 2))
    count, technologies = plan.added[year, kind, site], setup.sites.technologies
    total = (setup.sites.existing + plan.added.cumsum(axis=0))[year, kind, site]
    setup_cost = np.array([each.setup_cost for each in technologies])[kind, site] * (total == count)
    charger_cost = np.array([each.charger_cost for each in technologies])[kind, site] * count
    rows = named(city, setup.sites.table.iloc[site].reset_index(drop=True)).assign(
        year=setup.demand.year_labels[year],
        technology=np.array(list(scenario.technologies))[kind],
        chargers=count,
        chargers_after=total,
        power_kw=count * np.array([each.power_kw for each in scenario.technologies.values()])[kind],
        setup_cost=setup_cost,
        cost=setup_cost + charger_cost,
    )
    columns = ["year", "site_id", "name", "address", "kind", "technology", "chargers"]
    rows = rows[[*columns, "chargers_after", "power_kw", "setup_cost", "cost", "geometry"]]
    return rows.sort_values(["year", "cost"], ascending=[True, False], ignore_index=True)


def by_year(city: City, setup: Setup, plan: SizingPlan, scenario: SizingScenario) -> DataFrame:
    """`cars` are the battery cars alone."""
    standing = setup.sites.existing + plan.added.cumsum(axis=0)
    stations = np.append(setup.sites.existing.any(axis=0).sum(), standing.any(axis=1).sum(axis=1))
    demand_kwh = setup.demand.kwh.sum(axis=(1, 2, 3))
    power_kw = [kind.power_kw for kind in scenario.technologies.values()]
    installed_kw = standing.sum(axis=2) @ power_kw
    if scenario.demand.model == "need":
        new_kw = plan.added.sum(axis=2).cumsum(axis=0) @ power_kw
        installed_kw = sum(existing_kw(city["stations"], scenario)) + new_kw
    added = plan.added.sum(axis=2).T
    return DataFrame(
        {
            "year": setup.demand.year_labels,
            "target": setup.problem.targets if scenario.budget is None else np.nan,
            "coverage": plan.coverage,
            "coverage_without_plan": existing_coverage(setup.problem),
            "demand_kwh": demand_kwh,
            "unserved_kwh": plan.unserved_kwh.sum(axis=(1, 2, 3)),
            "new_stations": np.diff(stations),
            **{f"{name}_added": n for name, n in zip(scenario.technologies, added, strict=True)},
            "cost": plan.spending,
            "cars": setup.demand.cars - setup.demand.hybrids,
            "hybrids": setup.demand.hybrids,
            "installed_kw": installed_kw,
            "yardstick_kw": yardstick_kw(setup.demand),
        }
    )


def by_place(city: City, setup: Setup, plan: SizingPlan) -> GeoDataFrame:
    """The last year's demand and what is left of it. The worst places have an address."""
    pooled = setup.problem.demand_kwh[-1]
    missed = np.divide(plan.unserved_kwh[-1], pooled, out=np.zeros_like(pooled), where=pooled > 0)
    kwh = setup.demand.kwh[-1]
    places = setup.demand.places.assign(
        demand_kwh=kwh.sum(axis=(0, 1)),
        unserved_kwh=(kwh * np.minimum(setup.reach.at_hubs(missed), 1)).sum(axis=(0, 1)),
    )
    worst = places["unserved_kwh"].nlargest(WORST_PLACES).index
    return places.assign(near=nearest_address(city, setup.points.loc[worst]))


def by_site(setup: Setup, plan: SizingPlan) -> GeoDataFrame:
    """Every site that was open to the plan, with its limits."""
    columns = {}
    for row, kind in enumerate(setup.sites.technologies):
        columns[f"{kind.name}_existing"] = setup.sites.existing[row]
        columns[f"{kind.name}_added"] = plan.added[:, row].sum(axis=0)
        columns[f"{kind.name}_limit"] = np.maximum(kind.max_chargers, setup.sites.existing[row])
    return setup.sites.table.assign(**{key: n.astype(np.int64) for key, n in columns.items()})


def curve_table(plans: Mapping[float, SizingPlan]) -> DataFrame:
    rows = [(target, plan.coverage[-1], plan.cost, plan.bound) for target, plan in plans.items()]
    return DataFrame(rows, columns=["target", "coverage", "cost", "bound"], dtype="float64")
