"""What a step did to a plan with chargers and years, in plain words."""

import numpy as np

from chargeplan.common.text import counted, target_percent
from chargeplan.explore.state import Pool, State
from chargeplan.planning.run import Run

BREACHES = {
    "stations": "does not have the number of new stations that is asked for",
    "terms": "breaks one of the council's terms: a forced site, a quota or the grid's spare power",
    "budget": "costs more than the budget allows",
    "target": "does not meet the target",
}
_MOST_NAMED = 3


def what_changed(run: Run, before: State, after: State) -> str:
    pool, old, new = after.pool, before.beam.middle, after.beam.middle
    if old == new:
        return f"The current plan is still plan {new}."
    was, now = pool.worked(old), pool.worked(new)
    added, dropped = np.setdiff1d(now, was), np.setdiff1d(was, now)
    changes = [f"keeps {counted(len(now) - len(added), 'site')}"]
    if len(dropped):
        changes.append(f"drops {_named(pool, dropped)}")
    if len(added):
        changes.append(f"adds {_named(pool, added)}")
    *first, last = changes
    sites = f"{', '.join(first)} and {last}" if first else last
    cost, served = pool.alternatives.costs[new], pool.alternatives.served_percent[new]
    dearer = round(cost - pool.alternatives.costs[old])
    change = f"{abs(dearer):,} {'more' if dearer > 0 else 'less'}" if dearer else "as before"
    text = (
        f"The current plan is now plan {new}. It {sites}. It costs {cost:,.0f} "
        f"{run.config.currency} ({change}) and serves {served:.1f}% of the demand."
    )
    assert run.plan is not None
    if served < 100 * run.plan.figures.get("target", 0) - 1e-3:
        text += f" That is short of the target of {target_percent(run.plan.figures['target'])}."
    return text


def _named(pool: Pool, sites: np.ndarray) -> str:
    if len(sites) > _MOST_NAMED:
        return counted(len(sites), "site")
    return ", ".join(f"“{name}”" for name in pool.sites["name"].iloc[sites])
