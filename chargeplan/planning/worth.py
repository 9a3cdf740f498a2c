"""What single sites are worth, in the form that a run keeps."""

from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import centres
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.optimise import build_order, site_frequency
from chargeplan.scoring.coverage import build_coverage


def good_plan_shares(alternatives: Alternatives, sites: int, seed: int) -> Floats:
    """For each site, the share of random preferences whose best Pareto plan has it."""
    front = np.flatnonzero(alternatives.is_pareto)
    plans, values = alternatives.plans.padded(front), alternatives.values[front]
    return site_frequency(alternatives.criteria, plans, values, sites, seed=seed)


def order_of_building(
    city: City, stations: GeoDataFrame, criteria: Sequence[Criterion], shares: tuple[float, float]
) -> DataFrame:
    """The stations' index as `site_no`, most useful first, with the values after each."""
    model = build_coverage(city, centres(stations), criteria, shares)
    order = build_order(model, np.arange(len(stations)))
    table = DataFrame(order.values, columns=[criterion.id for criterion in model.criteria])
    table.insert(0, "site_no", stations.index.to_numpy()[order.sites])
    return table
