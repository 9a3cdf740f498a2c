"""The plans of the other methods, and proposals, among the plans of a dialogue."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from pandas import DataFrame

from chargeplan.errors import InputError
from chargeplan.explore.fronts import refiltered, unfiltered
from chargeplan.explore.state import Pool
from chargeplan.model.study import ScoredStudy
from chargeplan.planning.joining import join_studies
from chargeplan.planning.run import Run


def find_study(run: Run, label: str) -> ScoredStudy:
    for scored in run.studies:
        if scored.study.label == label:
            return scored
    raise InputError(f"This run has no study or proposal “{label}”.")


def with_study(pool: Pool, run: Run, scored: ScoredStudy) -> Pool:
    """The pool with the study's plan, and with its positions among the sites."""
    known, shares = pool.alternatives, run.config.siting.zone_shares
    sites, grown = join_studies(pool.sites, unfiltered(known), [scored], run.city, shares)
    grown_pool = replace(pool, sites=sites, alternatives=refiltered(known, grown))
    return knowing_studies(grown_pool, [scored])


def knowing_studies(pool: Pool, among: Iterable[ScoredStudy]) -> Pool:
    """The pool, knowing each of these studies whose plan is among its own."""
    ids, studies = pool.sites["site_id"], dict(pool.studies)
    candidates = ids[pool.sites["origin"].isna()]
    for scored in among:
        label, own = scored.study.label, scored.study.stations["site_id"]
        if own.empty:
            continue
        is_candidate = own.isin(candidates)
        sites = ids.isin(own[is_candidate]) | (pool.sites["origin"] == label)
        if is_candidate.all() or (pool.sites["origin"] == label).any():
            plan = pool.alternatives.find(np.flatnonzero(sites), scored.cost)
            if plan is not None:
                studies[label] = plan
    return replace(pool, studies=studies)


def equipped_studies(studies: Iterable[ScoredStudy], rivals: DataFrame) -> dict[str, int]:
    """Each study's plan as a run gave it chargers: its own, or else the best that it offered."""
    ranked = rivals.sort_values(["within_brief", "gain"], ascending=False, kind="stable")
    origins, found = ranked["origin"], {}
    for label in (scored.study.label for scored in studies):
        own = [*ranked.index[origins == label], *ranked.index[origins.str.startswith(f"{label}:")]]
        if own:
            found[label] = int(ranked.loc[own[0], "alternative_id"])
    return found
