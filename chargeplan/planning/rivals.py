"""The table of all equipped plans beside the recommended one."""

import numpy as np
from pandas import DataFrame

from chargeplan.common.arrays import Mask
from chargeplan.config.decision import DecisionSettings
from chargeplan.decision import Beam
from chargeplan.decision.alternatives import Alternatives
from chargeplan.planning.case import Case
from chargeplan.planning.joint import CHEAPEST, JOINT, wishes_of
from chargeplan.planning.search.merit import merit_of


def rivals_table(
    case: Case, alternatives: Alternatives, admitted: Mask, beam: Beam, decision: DecisionSettings
) -> DataFrame:
    """A row for each equipped plan. `gain` is its weighted geometric mean over the cheapest plan's.

    `role` is recommended, cheapest, rival (another result of the joint search), method (the best
    plan of each origin), or other for what repeats or trails one of those.
    """
    rows, plans = np.flatnonzero(alternatives.is_equipped), alternatives.plans
    origins = alternatives.origins[rows]
    wishes = wishes_of(case, decision)._replace(urgency=np.zeros(len(case.criteria)))
    merit = merit_of(alternatives.coverage_values[rows], wishes)
    cheapest = np.flatnonzero(origins == CHEAPEST)[-1]
    table = DataFrame(
        {
            "alternative_id": rows,
            "origin": origins,
            "role": "other",
            "new_stations": plans.sizes[rows],
            "chargers": alternatives.charger_counts(rows),
            "cost": alternatives.costs[rows],
            "served": alternatives.served_percent[rows] / 100,
            "gain": np.expm1(merit - merit[cheapest]),
            "within_brief": admitted[rows],
            "shared_sites": [
                len(np.intersect1d(plans[row], plans[beam.middle])) for row in rows.tolist()
            ],
        }
    ).astype({"origin": "str"})
    ranked = table.sort_values(["within_brief", "gain"], ascending=False, kind="stable")
    searched = ranked["origin"].str.startswith(JOINT)
    table.loc[ranked[~searched].drop_duplicates("origin").index, "role"] = "method"
    repeats = ranked.duplicated(["cost", "served", "gain"])
    twins = ranked["gain"] == table.loc[rows == beam.middle, "gain"].iloc[0]
    table.loc[ranked.index[searched & ~repeats & ~twins], "role"] = "rival"
    table.loc[origins == CHEAPEST, "role"] = "other"
    table.loc[cheapest, "role"] = CHEAPEST
    table.loc[rows == beam.middle, "role"] = "recommended"
    return table
