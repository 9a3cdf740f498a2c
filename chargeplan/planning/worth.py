"""What single sites are worth, in the form that a run keeps."""

from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.arrays import Floats, Ints, Mask
from chargeplan.common.geometry import centres
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.model.plan import Plan
from chargeplan.optimise import build_order, site_frequency
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_plans


def good_plan_shares(
    alternatives: Alternatives, sites: int, seed: int, among: Mask | None = None
) -> Floats:
    """For each site, the share of random preferences whose best plan has it.

    The plans are the Pareto set or, where they have chargers, those `among` which the brief admits.
    """
    rows = np.flatnonzero(alternatives.is_pareto if among is None else among)
    criteria = alternatives.criteria if among is None else alternatives.coverage_criteria
    plans, values = alternatives.plans.padded(rows), alternatives.values[rows, : len(criteria)]
    return site_frequency(criteria, plans, values, sites, seed=seed)


def order_of_building(
    city: City, stations: GeoDataFrame, criteria: Sequence[Criterion], shares: tuple[float, float]
) -> DataFrame:
    """The stations' index as `site_no`, most useful first, with the values after each.

    If the stations have a `year`, that comes before their use.
    """
    if stations.empty:
        columns = {"site_no": "int64"} | {criterion.id: "float64" for criterion in criteria}
        return DataFrame(columns=list(columns)).astype(columns)
    model = build_coverage(city, centres(stations), criteria, shares)
    order = build_order(model, np.arange(len(stations)))
    sites, values = order.sites, order.values
    if "year" in stations:
        sites = sites[np.argsort(stations["year"].to_numpy()[sites], kind="stable")]
        values = score_plans(model, np.where(np.tri(len(sites), dtype=bool), sites, sites[0]))
    table = DataFrame(values, columns=[criterion.id for criterion in model.criteria])
    table.insert(0, "site_no", stations.index.to_numpy()[sites])
    return table


def stations_to_order(sites: GeoDataFrame, chosen: Ints, plan: Plan | None) -> GeoDataFrame:
    """The chosen rows of the sites, as `order_of_building` takes them."""
    stations = sites.iloc[chosen]
    if plan is None:
        return stations[["geometry"]]
    years = stations["site_id"].map(plan.sites.set_index("site_id")["year"])
    return stations[["geometry"]].assign(year=years)
