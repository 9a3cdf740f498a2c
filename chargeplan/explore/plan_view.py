"""What the page shows of plans with chargers and years, as plain values for JSON."""

from typing import Any

import numpy as np

from chargeplan.explore import wording
from chargeplan.explore.state import Pool, State
from chargeplan.model.sites import EXISTING
from chargeplan.planning.run import Run
from chargeplan.report.annex.rivals import plan_title

Json = dict[str, Any]


def chargers_view(pool: Pool, plan: int) -> Json:
    """`works` is the site list, numbered as in the report, with each site's chargers by year."""
    alternatives = pool.alternatives
    if not alternatives.is_equipped[plan]:
        return {}
    positions = pool.worked(plan)
    sites = pool.sites.iloc[positions]
    keys = (sites["site_id"].to_numpy(str), -sites.geometry.y, sites["kind"] == EXISTING)
    chargers: dict[int, list[Json]] = {site: [] for site in positions[np.lexsort(keys)].tolist()}
    rows = alternatives.equipment_of(plan).sort_values("year", kind="stable")
    for row in rows.to_dict("records"):
        chargers[row["site_no"]].append(
            {key: row[key] for key in ("year", "technology", "chargers")}
        )
    return {
        "works": [
            {"number": number, "site": site, "chargers": own}
            for number, (site, own) in enumerate(chargers.items(), 1)
        ],
        "chargers": int(rows["chargers"].sum()),
        "served": float(alternatives.served_percent[plan]) / 100,
    }


def brief_view(run: Run, state: State) -> Json | None:
    if run.plan is None:
        return None
    figures = run.plan.figures
    return {
        "years": run.plan.years["year"].tolist(),
        "target": figures.get("target"),
        "budget": figures.get("budget"),
        "premium": state.decision.premium,
        # The criterion that the premium is taken from.
        "traded": "served" if run.plan.trades_demand else "cost",
        "demand_is_estimated": bool(figures.get("demand_is_estimated")),
    }


def rivals_view(run: Run, state: State) -> list[Json]:
    """The plans that the run's report compares."""
    if run.plan is None:
        return []
    pool, table = state.pool, run.plan.tables["rivals"]
    table = table[table["role"] != "other"].sort_values(
        ["within_brief", "gain"], ascending=False, kind="stable"
    )
    return [
        {
            "plan": row["alternative_id"],
            "title": plan_title(run.plan, row["role"], row["origin"]),
            "stations": row["new_stations"],
            "chargers": row["chargers"],
            "cost": row["cost"],
            "served": row["served"],
            "within_brief": bool(pool.eligible[row["alternative_id"]]),
            "excluded": wording.why_excluded(pool, state.decision, row["alternative_id"]),
        }
        for row in table.to_dict("records")
    ]
