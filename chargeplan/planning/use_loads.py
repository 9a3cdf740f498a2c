"""The demand that falls on each charger of a network."""

from dataclasses import dataclass

import numpy as np
from pandas import DataFrame

from chargeplan.common.arrays import Floats, Ints
from chargeplan.demand.allocation import even_loads
from chargeplan.sizing.setup import Setup


@dataclass(frozen=True)
class Loads:
    """`wanted_kwh` and `capacity_kwh` by [network, period, technology, site].

    A demand that is a multiple of this one gives the same multiple of `wanted_kwh`.
    """

    wanted_kwh: Floats
    capacity_kwh: Floats

    def served_kwh(self, factor: float = 1) -> Floats:
        return np.minimum(factor * self.wanted_kwh, self.capacity_kwh)

    def of(self, network: int) -> "Loads":
        return Loads(self.wanted_kwh[[network]], self.capacity_kwh[[network]])


def standing_chargers(setup: Setup, added: Ints) -> Ints:
    """[year, technology, site], with today's."""
    return setup.sites.existing + added.cumsum(axis=0)


def network_loads(setup: Setup, networks: Ints, demand_kwh: Floats) -> Loads:
    """Each of `networks[n, technology, site]` under `demand_kwh[n, period, technology, place]`."""
    count, periods, kinds, places = demand_kwh.shape
    sites = networks.shape[2]
    each_kwh = np.array([kind.capacity_kwh for kind in setup.sites.technologies], dtype=float)
    capacity = np.repeat((networks * each_kwh[:, None])[:, None], periods, axis=1)
    blocks, place, site = np.arange(count * periods * kinds).reshape(-1, kinds), [], []
    for kind, matrix in enumerate(setup.reach.matrices):
        near, to = matrix.nonzero()
        built = networks[:, kind].sum(axis=0)[to] > 0
        place.append((blocks[:, [kind]] * places + near[built]).ravel())
        site.append((blocks[:, [kind]] * sites + to[built]).ravel())
    loads = even_loads(
        demand_kwh.ravel(), capacity.ravel(), np.concatenate(place), np.concatenate(site)
    )
    return Loads(loads.reshape(capacity.shape), capacity)


def energy_rows(setup: Setup, standing: Ints, served_kwh: Floats) -> DataFrame:
    """site_id, year, technology, chargers and energy_kwh, in the order of `standing.nonzero()`."""
    year, kind, site = standing.nonzero()
    names = np.array([each.name for each in setup.sites.technologies])
    return DataFrame(
        {
            "site_id": setup.sites.table["site_id"].to_numpy()[site],
            "year": setup.demand.years[year],
            "technology": names[kind],
            "chargers": standing[year, kind, site],
            "energy_kwh": served_kwh.sum(axis=1)[year, kind, site],
        }
    ).astype({"site_id": "str", "technology": "str"})
