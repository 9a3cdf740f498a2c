"""Let the plans of other methods, and proposals, enter the decision."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.city import City
from chargeplan.model.study import ScoredStudy
from chargeplan.sites.addresses import describe_sites
from chargeplan.sites.car_parks import with_zones


def join_studies(
    sites: GeoDataFrame,
    alternatives: Alternatives,
    studies: Sequence[ScoredStudy],
    city: City,
    zone_shares: tuple[float, float],
) -> tuple[GeoDataFrame, Alternatives]:
    """The sites with any new positions after them, and the alternatives with each study's plan.

    A plan that is there already, or that has no new station, is not added.
    """
    for scored in studies:
        study, stations = scored.study, scored.study.stations.reset_index(drop=True)
        if stations.empty:
            continue
        is_candidate = stations["site_id"].isin(sites.loc[sites["origin"].isna(), "site_id"])
        own_ids = pd.Series([f"{study.label}/{row + 1}" for row in stations.index], dtype="str")
        stations["site_id"] = stations["site_id"].where(is_candidate, own_ids)
        new = stations.loc[~stations["site_id"].isin(sites["site_id"])]
        if len(new):
            new = new[["site_id", "name", "geometry"]].assign(
                origin=study.label, group=study.method, mandatory=False, good_plan_share=0.0
            )
            new = describe_sites(with_zones(new, city["zones"], zone_shares), city)
            sites = pd.concat([sites, new.reindex(columns=sites.columns)], ignore_index=True)
        plan = np.flatnonzero(sites["site_id"].isin(stations["site_id"]))
        values = np.array([[scored.scores[c.id] for c in alternatives.coverage_criteria]], float)
        alternatives = alternatives.with_plans([plan], study.label, values, np.array([scored.cost]))
    return sites, alternatives
