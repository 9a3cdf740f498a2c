"""The plans of the four methods and of stakeholders, as proposals on the shared sites."""

from collections.abc import Iterator

import numpy as np
from geopandas import GeoDataFrame
from pandas import Index
from scipy.spatial import KDTree

from chargeplan.common.arrays import Ints
from chargeplan.common.geometry import centres
from chargeplan.config.decision import DecisionSettings
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.study import Study
from chargeplan.planning.case import Case
from chargeplan.planning.equipping import Proposal
from chargeplan.planning.joint import wishes_of
from chargeplan.planning.search.merit import merit_of

# Of the drawn plans, and again of the optimised ones, this many of the best are equipped.
_BEST_OF_EACH = 8
_NEAREST_TRIED = 16


def siting_proposals(
    case: Case, alternatives: Alternatives, decision: DecisionSettings
) -> list[Proposal]:
    """The drawn and the optimised plans of most merit."""
    wishes, drawn, proposals = wishes_of(case, decision), alternatives.is_drawn, []
    merit = merit_of(alternatives.coverage_values, wishes)
    for origin, among in (("siting:drawn", drawn), ("siting:optimised", ~drawn)):
        rows = np.flatnonzero(among)
        best = rows[np.argsort(-merit[rows], kind="stable")[:_BEST_OF_EACH]]
        proposals += [Proposal(origin, alternatives.plans[row].astype(np.int64)) for row in best]
    return proposals


def study_proposals(case: Case, study: Study) -> Iterator[Proposal]:
    """A study's plan, and each further one that it offers."""
    if "build_list" in study.tables:
        added = _chargers(case, study.tables["build_list"])
        yield Proposal(study.label, np.flatnonzero(added.any(axis=0)), added)
        return
    for name, stations in study.plans.items():
        if len(stations):
            yield Proposal(name, _on_sites(case, stations))


def _chargers(case: Case, build_list: GeoDataFrame) -> Ints:
    """[technology, site]. Kinds of charger that the brief lacks are left out."""
    site = Index(case.sites["site_id"]).get_indexer(build_list["site_id"])
    technology = Index(case.technologies).get_indexer(build_list["technology"])
    known = (site >= 0) & (technology >= 0)
    added = np.zeros((len(case.technologies), len(case.sites)), np.int64)
    np.add.at(added, (technology[known], site[known]), build_list["chargers"].to_numpy()[known])
    return added


def _on_sites(case: Case, stations: GeoDataFrame) -> Ints:
    """Each station's own site or, for a free position, the nearest that is still to be had."""
    problem = case.problem
    usable = np.flatnonzero(problem.is_new & problem.worked(problem.model.ceiling))
    own = Index(case.sites["site_id"]).get_indexer(stations["site_id"])
    taken = set(own[own >= 0].tolist())
    if len(usable):
        ranks = np.arange(1, min(_NEAREST_TRIED, len(usable)) + 1)
        nearest = KDTree(centres(case.sites)[usable]).query(centres(stations)[own < 0], ranks)[1]
        for choices in usable[nearest].tolist():
            taken.add(next((site for site in choices if site not in taken), choices[0]))
    return np.array(sorted(taken), dtype=np.int64)
