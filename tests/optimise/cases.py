"""Small random siting problems, with every allowed plan found and scored by brute force."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from chargeplan.config.siting import Quota
from chargeplan.model.criteria import CRITERIA
from chargeplan.optimise import Space
from chargeplan.scoring.atoms import point_atoms
from chargeplan.scoring.coverage import CoverageModel, NearestSites
from chargeplan.siting.policies import stratify

SITES, STATIONS = 16, 5
SIGN = np.array([1, 1, -1, 1])
GROUPS = np.array(["supermarket", "other"])[np.arange(SITES) % 2]
CLASSES = np.array(["A", "B", "C"])[np.arange(SITES) % 3]
KINDS = {
    "free": {},
    "no stations yet": {"existing": 0},
    "pins": {"mandatory": (3,), "pinned": (8,), "forbidden": (0, 5)},
    "quotas": {
        "quotas": (Quota(group="supermarket", at_least=4), Quota(zone_class="A", at_most=1)),
        "pinned": (2,),
    },
    # No single swap between strata keeps these.
    "exact quotas": {
        "quotas": (
            Quota(group="supermarket", at_least=2, at_most=2),
            Quota(zone_class="A", at_least=2, at_most=2),
            Quota(zone_class="B", at_least=2, at_most=2),
        )
    },
}


@dataclass(frozen=True)
class Case:
    model: CoverageModel
    space: Space
    plans: np.ndarray
    values: np.ndarray

    def rows(self, plans):
        """Where the plans stand among the allowed ones. Fails on any other plan."""
        index = {tuple(plan): row for row, plan in enumerate(self.plans.tolist())}
        return np.array([index[tuple(plan)] for plan in np.atleast_2d(plans).tolist()], dtype=int)

    def front(self):
        good = self.values * SIGN
        rows = np.arange(len(good))
        for row in np.argsort(-(good / good.std(axis=0)).sum(axis=1)):
            if row in rows:
                lead = good[row] - good[rows]
                rows = rows[~((lead >= -1e-9).all(axis=1) & (lead > 1e-9).any(axis=1))]
        return rows


def strata(mandatory=(), quotas=(), stations=STATIONS):
    required = np.isin(np.arange(SITES), mandatory)
    sites = pd.DataFrame({"group": GROUPS, "zone_class": CLASSES, "mandatory": required})
    return stratify(sites, ["supermarket", "other"], stations, quotas)


@cache
def case(kind="free", seed=0):
    return _case(seed, **KINDS[kind])


def _case(seed, existing=1, mandatory=(), pinned=(), forbidden=(), quotas=()):
    rng = np.random.default_rng(seed)
    sites, fixed = rng.uniform(0, 1500, (SITES, 2)), rng.uniform(0, 1500, (existing, 2))
    stops, homes, works, shops = (rng.uniform(0, 1500, (n, 2)) for n in (60, 300, 12, 80))
    people = rng.integers(4, 400, len(homes)) / 4
    metres = cdist(works, sites)
    nearest = NearestSites(
        works,
        metres.argsort(axis=1).astype(np.int32),
        np.sort(metres, axis=1),
        cdist(works, fixed).min(axis=1, initial=np.inf),
    )
    terms = (
        point_atoms(stops, np.ones(len(stops)), sites, fixed, 300),
        point_atoms(homes, people, sites, fixed, 400),
        nearest,
        point_atoms(shops, np.ones(len(shops)), sites, fixed, 150),
    )
    criteria = tuple(c for c in CRITERIA if c.id in ("C1.2", "C2.1", "C4", "C6"))

    def allowed(plan):
        for q in quotas:
            n = sum(
                q.group in (None, GROUPS[s]) and q.zone_class in (None, CLASSES[s]) for s in plan
            )
            if not (q.at_least or 0) <= n <= (SITES if q.at_most is None else q.at_most):
                return False
        return {*mandatory, *pinned} <= set(plan) and not set(forbidden) & set(plan)

    plans = np.array([plan for plan in combinations(range(SITES), STATIONS) if allowed(plan)])

    def reach_m(points):
        today = cdist(points, fixed).min(axis=1, initial=np.inf)
        return np.minimum(cdist(sites, points)[plans].min(axis=1), today)

    values = np.column_stack(
        [
            (reach_m(stops) <= 300).sum(axis=1),
            (reach_m(homes) <= 400) @ people,
            reach_m(works).mean(axis=1),
            (reach_m(shops) <= 150).sum(axis=1),
        ]
    )
    space = Space(strata(mandatory, quotas), pinned, forbidden)
    return Case(CoverageModel(sites, criteria, terms, ()), space, plans, values)
