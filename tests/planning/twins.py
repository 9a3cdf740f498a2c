"""Small random cases of the joint problem, and a MILP that shares no code with the search."""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from chargeplan.model.terms import Quotas, Supply
from chargeplan.planning.search.merit import Wishes, gains_of
from chargeplan.planning.search.problem import JointProblem
from chargeplan.scoring.atoms import point_atoms
from chargeplan.sizing import SizingProblem, Technology
from chargeplan.sizing.solvers.model import build_model

POWER_KW = (11.0, 50.0)


class SmallCase:
    """The first two sites are existing stations. Three substations feed strips of the square."""

    def __init__(self, seed, sites=14, places=18, years=1, target=0.7):
        rng = np.random.default_rng(seed)
        self.sites, self.xy = sites, rng.uniform(0, 1000, (sites, 2))
        homes = rng.uniform(0, 1000, (places, 2))
        away = np.hypot(*(homes[:, None] - self.xy).T).T
        self.reach = [away <= 330, away <= 600]
        base = rng.gamma(2, 7, (2, 2, places)) * np.array([1, 0.7])[:, None]
        self.demand = np.array([base * 1.3**year for year in range(1 - years, 1)])
        self.existing = np.zeros((2, sites), int)
        self.existing[0, :2] = 1
        self.technologies = [
            Technology(
                "slow", rng.integers(8, 14, sites) * 1e3, 5e3, 20, rng.integers(1, 6, sites)
            ),
            Technology("fast", 3e4, 25e3, 90, rng.integers(0, 3, sites)),
        ]
        self.objects = [rng.uniform(0, 1000, (count, 2)) for count in (25, 12, 6)]
        self.amounts = [rng.uniform(1, 9, len(points)) for points in self.objects]
        self.radii, self.target = (200, 150, 250), target
        self.wishes = Wishes(np.ones(3), np.array([0.5, 0.3, 0.2]), np.ones(3), *np.zeros((2, 3)))
        self.is_new = np.arange(sites) >= 2
        self.forced = np.zeros(sites, bool)
        self.quotas = Quotas((), np.empty((0, sites)), np.empty(0), np.empty(0))
        self.supply = Supply(
            names=("west", "middle", "east"),
            spare_kva=np.full(3, np.inf),
            substation=(self.xy[:, 0] // 334).astype(np.int64),
            cable_cost=np.zeros(sites),
            simultaneity=0.5,
            reinforcement_per_kva=None,
        )

    def with_terms(self, reinforcement=None):
        """A forced site, two quotas, cables, and a substation with little to spare."""
        useful = np.flatnonzero(self.is_new & self.reach[0].any(axis=0))
        self.forced[useful[0]] = True
        north = (self.xy[:, 1] > 500) & self.is_new
        counted = np.array([north * 1.0, (north - 0.7) * self.is_new])
        self.quotas = Quotas(
            ("north", "share"), counted, np.array([2, -np.inf]), np.array([np.inf, 0])
        )
        self.supply = replace(
            self.supply,
            spare_kva=np.array([500.0, 20.0, np.inf]),
            cable_cost=self.xy[:, 1].round() * 3,
            reinforcement_per_kva=reinforcement,
        )
        return self

    @property
    def problem(self):
        model = build_model(
            SizingProblem(self.demand, self.reach, self.technologies, self.target, self.existing)
        )
        terms = [
            point_atoms(points, amounts, self.xy, self.xy[:2], radius)
            for points, amounts, radius in zip(self.objects, self.amounts, self.radii, strict=True)
        ]
        return JointProblem(
            model=model,
            is_new=self.is_new,
            forced=self.forced,
            least=model.floor,
            power_kw=np.repeat(POWER_KW, self.sites),
            quotas=self.quotas,
            supply=self.supply,
            gains=gains_of(terms, self.sites),
        )

    def covers(self, criterion):
        away = np.hypot(*(self.objects[criterion][:, None] - self.xy).T).T
        return away <= self.radii[criterion]

    def merit(self, opened):
        standing = opened | ~self.is_new
        values = [
            a[self.covers(c)[:, standing].any(axis=1)].sum() for c, a in enumerate(self.amounts)
        ]
        return float(self.wishes.weight @ np.log(np.array(values) + 1))

    def optimum(self, aim, *, need=0.0, most_cost=np.inf, stations=None):
        """The least cost, the most kWh served or the most merit in the last year; None if none."""
        names, rows = {}, []

        def var(*key, low=0.0, high=np.inf, whole=False):
            return names.setdefault(key, (len(names), low, high, whole))[0]

        cost, served, merit, load = {}, {}, {}, [{}, {}, {}]
        limits = self.problem.by_site(self.problem.model.ceiling - self.problem.model.floor)
        for site in range(self.sites):
            works = var("works", site, low=self.forced[site], high=1, whole=True)
            cost[works] = self.supply.cable_cost[site] * self.is_new[site]
            some = {works: 1}
            for k, kind in enumerate(self.technologies):
                added = var("added", k, site, high=limits[k, site], whole=True)
                used = var("used", k, site, high=1, whole=True)
                cost[added] = kind.charger_cost
                setup = np.broadcast_to(kind.setup_cost, self.sites)[site]
                cost[used], some[added] = setup * (self.existing[k, site] == 0), -1
                load[self.supply.substation[site]][added] = POWER_KW[k] * self.supply.simultaneity
                rows += [({added: 1, used: -limits[k, site]}, 0), ({used: 1, works: -1}, 0)]
                for period in range(2):
                    flows = [
                        var("flow", period, k, site, z)
                        for z in np.flatnonzero(self.reach[k][:, site])
                    ]
                    served |= dict.fromkeys(flows, 1)
                    capacity = kind.capacity_kwh
                    rows.append(
                        (
                            {**dict.fromkeys(flows, 1), added: -capacity},
                            capacity * self.existing[k, site],
                        )
                    )
            rows.append((some, 0))
        for period, k, z in np.ndindex(self.demand.shape[1:]):
            flows = [var("flow", period, k, site, z) for site in np.flatnonzero(self.reach[k][z])]
            rows.append((dict.fromkeys(flows, 1), self.demand[-1, period, k, z]))
        price = self.supply.reinforcement_per_kva
        for number, spare in enumerate(self.supply.spare_kva):
            excess = var("excess", number, high=np.inf if price else 0)
            cost[excess] = price or 0
            rows.append(({**load[number], excess: -1}, spare))
        quotas = [*zip(self.quotas.counted, self.quotas.least, self.quotas.most, strict=True)]
        if stations is not None:
            quotas.append((self.is_new * 1.0, stations, stations))
        for counted, least, most in quotas:
            terms = {var("works", site): counted[site] for site in np.flatnonzero(self.is_new)}
            rows += [(terms, most), ({j: -a for j, a in terms.items()}, -least)]
        for c, amounts in enumerate(self.amounts if aim == "merit" else ()):
            seen = [var("seen", c, item, high=1) for item in range(len(amounts))]
            for j, near in zip(seen, self.covers(c), strict=True):
                sites = {var("works", site): -1 for site in np.flatnonzero(near)}
                rows.append(({j: 1, **sites}, near[:2].sum()))
            merit[level := var("log", c)] = self.wishes.weight[c]
            # The logarithm is concave, so its tangents hold it from above to within 0.03%.
            for at in np.exp(np.arange(0, np.log(amounts.sum() + 1) + 0.05, 0.05)):
                slopes = dict(zip(seen, -amounts / at, strict=True))
                rows.append(({level: 1, **slopes}, np.log(at) + 1 / at - 1))
        rows += [(dict.fromkeys(served, -1), -need), (cost, most_cost)]

        matrix, objective = lil_array((len(rows), len(names))), np.zeros(len(names))
        for number, (terms, _) in enumerate(rows):
            matrix[number, list(terms)] = list(terms.values())
        sign, terms = {"cost": (1, cost), "served": (-1, served), "merit": (-1, merit)}[aim]
        objective[list(terms)] = sign * np.array(list(terms.values()))
        _, low, high, whole = np.array(list(names.values()), float).T
        found = milp(
            objective,
            constraints=LinearConstraint(matrix, ub=[limit for _, limit in rows]),
            bounds=Bounds(low, high),
            integrality=whole,
        )
        return sign * found.fun if found.success else None
