"""Share demand among the chargers in reach as evenly as possible.

A maximum flow says how much is served, but not which of two neighbours serves it. Here drivers
prefer the station that is less busy for its size. That gives each station one load, and those
loads, cut at capacity, add up to a maximum flow (Megiddo 1974; Fujishige 1980).
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from chargeplan.common.arrays import Floats, Ints, Mask

_UNITS = 2**30


def even_loads(demand: Floats, capacity: Floats, place: Ints, site: Ints) -> Floats:
    """Each site's load, which may pass its capacity. `place` and `site` are the pairs in reach.

    A connected group is tried at one level of use. If some of its places then have demand left,
    they and their sites are busier than the rest, and the two parts are tried on their own.
    """
    loads, places = np.zeros(len(capacity)), len(demand)
    live = (demand[place] > 0) & (capacity[site] > 0)
    place, site = place[live], site[live] + places
    amounts = np.concatenate([demand, capacity])
    while len(place):
        nodes, ends = np.unique(np.concatenate([place, site]), return_inverse=True)
        tail, head = np.split(ends, 2)
        links = coo_array((np.ones(len(tail)), (tail, head)), shape=(len(nodes), len(nodes)))
        groups, group = connected_components(links, directed=False)
        is_site, amount = nodes >= places, amounts[nodes]
        totals = np.bincount(2 * group + is_site, amount, 2 * groups).reshape(groups, 2)
        share = amount / totals[group, is_site.astype(np.int64)]
        busier = _overloaded(share, is_site, tail, head)
        unsettled = np.bincount(group, busier, groups) > 0
        settled = is_site & ~unsettled[group]
        loads[nodes[settled] - places] = (share * totals[group, 0])[settled]
        kept = unsettled[group[tail]] & (busier[tail] == busier[head])
        place, site = place[kept], site[kept]
    return loads


def _overloaded(share: Floats, is_site: Mask, tail: Ints, head: Ints) -> Mask:
    """The nodes that unassigned demand can reach, if each site takes only its share."""
    count = len(share)
    source, sink, node = count, count + 1, np.arange(count)
    units = np.where(is_site, np.floor(share * _UNITS) + 1, np.floor(share * _UNITS))
    starts = np.concatenate([np.where(is_site, node, source), tail]).astype(np.int32)
    ends = np.concatenate([np.where(is_site, sink, node), head]).astype(np.int32)
    limits = np.concatenate([units, np.full(len(tail), _UNITS + 1)]).astype(np.int32)
    network = csr_array((limits, (starts, ends)), shape=(count + 2, count + 2))
    residual = network - maximum_flow(network, source, sink).flow
    residual.eliminate_zeros()
    reached = np.zeros(count + 2, dtype=bool)
    reached[breadth_first_order(residual, source, return_predecessors=False)] = True
    return reached[:count]
