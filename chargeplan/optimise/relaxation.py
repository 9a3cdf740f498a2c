"""A bound on one criterion by Lagrangian relaxation, and the sites that the bound decides.

At any price p >= 0, a row is worth at most p plus what each chosen site's benefit exceeds p by.
Summed over the rows this is linear in the sites, so its maximum is easy, and bounds every plan.
The best prices give the bound of the linear relaxation, in a fraction of the simplex method's time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.kernels import kernel
from chargeplan.optimise.benefits import Benefits
from chargeplan.optimise.space import OpenChoice

_STEPS = (200, 1500)


@dataclass(frozen=True)
class Relaxation:
    """No pick is worth more than `bound`. Taking a site of negative `margin`, or leaving out one
    of positive margin, lowers the bound by that much. `share` is a fractional pick near the bound.
    """

    bound: float
    margin: Floats
    share: Floats


def relax(table: Benefits, choice: OpenChoice, reached: float, work: float) -> Relaxation:
    """`table` has one criterion, on which some allowed pick has `reached` this value."""
    rules, least, most = (part[:-1] for part in choice.rules())
    # Every quota as `rules @ x <= sides`.
    rules, sides = np.vstack([rules, -rules]), np.concatenate([most, -least])
    binds = np.concatenate([most < choice.count, least > 0])
    rules, sides = rules[binds], sides[binds]

    peak = table.amounts[table.starts[:-1]]
    price, toll = peak / 2, np.zeros(len(sides))
    toll_scale = peak.sum() / max(choice.count, 1) ** 2
    # The volume algorithm (Barahona and Anbil): step from the best prices so far, against a
    # running mean of the subgradients.
    best, margin, share = np.inf, np.zeros(table.width), np.zeros(table.width)
    best_price, best_toll, lean, toll_lean = price, toll, np.zeros(len(peak)), np.zeros(len(sides))
    stride, misses = 0.5, 0
    for step in range(int(np.clip(work * 1e6 / max(len(table.sites), 1), *_STEPS))):
        profit = _surplus(table, price) - toll @ rules
        pick = np.argpartition(-profit, choice.count - 1)[: choice.count]
        bound = table.base[0] + price.sum() + toll @ sides + profit[pick].sum()
        blend = max(1 / (step + 1), 0.05)
        lean += blend * (1 - _claims(table, price, pick) - lean)
        toll_lean += blend * (sides - rules[:, pick].sum(axis=1) - toll_lean)
        share *= 1 - blend
        share[pick] += blend
        misses += 1
        if bound < best:
            best, best_price, best_toll, misses = bound, price, toll, 0
            margin, stride = profit - profit[pick].min(), min(stride * 1.1, 2.0)
        elif misses % 15 == 0:
            stride *= 0.66
        down = np.where(np.where(lean > 0, best_price > 0, best_price < peak), peak * lean, 0)
        toll_down = np.where((toll_lean < 0) | (best_toll > 0), toll_scale * toll_lean, 0)
        norm = (down * lean).sum() + toll_down @ toll_lean
        if best - reached <= 1e-9 * abs(reached) or stride < 1e-4:
            break
        length = stride * (best - reached) / max(norm, 1e-6 * peak.sum())
        price = np.clip(best_price - length * down, 0, peak)
        toll = np.maximum(best_toll - length * toll_down, 0)
    return Relaxation(float(best), margin, share)


@kernel
def _surplus(table: Benefits, price: Floats) -> Floats:
    """By how much each site's benefits exceed their rows' prices."""
    surplus = np.zeros(len(table.site_starts) - 1)
    for row in range(len(price)):
        for entry in range(table.starts[row], table.starts[row + 1]):
            if table.amounts[entry] <= price[row]:
                break
            surplus[table.sites[entry]] += table.amounts[entry] - price[row]
    return surplus


@kernel
def _claims(table: Benefits, price: Floats, pick: NDArray[np.intp]) -> Floats:
    """How many of the picked sites would pay each row's price."""
    claims = np.zeros(len(price))
    for site in pick:
        for link in range(table.site_starts[site], table.site_starts[site + 1]):
            row = table.site_rows[link]
            claims[row] += table.site_amounts[link] >= price[row]
    return claims
