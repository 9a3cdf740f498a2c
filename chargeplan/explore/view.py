"""What the page shows of a dialogue, as plain values for JSON."""

import math
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from chargeplan.common.geometry import centres
from chargeplan.config.sites import OTHER
from chargeplan.explore import wording
from chargeplan.explore.dialogue import Dialogue
from chargeplan.explore.plan_view import Json, brief_view, chargers_view, rivals_view
from chargeplan.explore.studies import find_study
from chargeplan.explore.wishes import weights_in_force
from chargeplan.model.sites import CAR_PARK, EXISTING
from chargeplan.model.study import study_title
from chargeplan.report.words import group_label

# More lines than this would only darken the chart.
_MOST_LINES = 300


def state_view(dialogue: Dialogue) -> Json:
    """Everything that a step can change. Values are lists in the order of `criteria`."""
    run, state = dialogue.run, dialogue.state
    pool, beam, alternatives = state.pool, state.beam, state.pool.alternatives
    rows = pool.contenders(state.decision)
    values = alternatives.values[np.append(rows, beam.middle) if pool.has_chargers else rows]
    weights = weights_in_force(pool, state.decision).tolist()
    low, high = values.min(axis=0), values.max(axis=0)
    today = dict(run.choice.today)
    if run.plan:
        today["served"] = 100 * float(run.plan.years["served_without_plan"].iloc[-1])
    points = ("aspiration", "reservation", "indifference", "preference", "veto")
    criteria = [
        {
            "id": c.id,
            "name": c.name,
            "unit": c.unit_in(run.config.currency),
            "kind": c.kind,
            "maximised": c.maximised,
            "decimals": int("." in c.format(high[column] + 0.01)),
            "weight": weights[column] if column < len(weights) else None,
            "today": today.get(c.id),
            "low": float(low[column]),
            "high": float(high[column]),
            **{name: _finite(getattr(beam, name)[column]) for name in points},
        }
        for column, c in enumerate(alternatives.criteria)
    ]
    best_on: dict[int, list[str]] = {}
    for name, plan in beam.characteristic.items():
        best_on.setdefault(plan, []).append(name)

    def lines(plans: NDArray[np.intp]) -> list[Json]:
        plans = plans[:: max(math.ceil(len(plans) / _MOST_LINES), 1)]
        shown = zip(plans.tolist(), alternatives.values[plans].round(3).tolist(), strict=True)
        return [{"id": plan, "values": row} for plan, row in shown]

    return {
        "step": len(dialogue.steps),
        "currency": run.config.currency,
        "criteria": criteria,
        "decision": state.decision.model_dump(mode="json", exclude={"include"}),
        "brief": brief_view(run, state),
        "rivals": rivals_view(run, state),
        "current": plan_view(dialogue, beam.middle),
        "moved": state.moved,
        "dominated": bool(pool.eligible[beam.middle] and not pool.front[beam.middle]),
        "within_brief": bool(pool.eligible[beam.middle]),
        "neighbours": [plan_view(dialogue, p) | {"best_on": ids} for p, ids in best_on.items()],
        "lines": {"contenders": lines(rows), "near": lines(beam.neighbourhood)},
        "counts": {
            "plans": len(alternatives.plans),
            "contenders": len(rows),
            "near": len(beam.neighbourhood),
        },
        "pinned": pool.pinned,
        "forbidden": pool.forbidden,
        "added_sites": site_views(pool.sites.iloc[len(run.choice.sites) :]),
        "studies": [
            {
                "label": s.study.label,
                "title": study_title(s.study.label),
                "headline": s.study.headline,
                "stations": len(s.study.stations),
                "cost": s.cost,
                "plan": pool.studies.get(s.study.label),
            }
            for s in run.studies
        ],
        "trail": [{"action": old.action, "plan": old.beam.middle} for old in dialogue.trail],
    }


def plan_view(dialogue: Dialogue, plan: int) -> Json:
    pool, alternatives = dialogue.state.pool, dialogue.state.pool.alternatives
    wording.check_number(pool, plan)
    origin, values = str(alternatives.origins[plan]), alternatives.values[plan].tolist()
    if pool.has_chargers and not alternatives.is_equipped[plan]:
        values[-2] = None  # without chargers, the demand that it would serve is not known
    return {
        "id": plan,
        "title": f"Plan {plan}",
        "origin": wording.origin_words(origin),
        "values": values,
        "cost": float(alternatives.costs[plan]),
        "sites": alternatives.plans[plan].tolist(),
        "elsewhere": [],
        "excluded": wording.why_excluded(pool, dialogue.state.decision, plan),
        **chargers_view(pool, plan),
    }


def study_view(dialogue: Dialogue, label: str) -> Json:
    """A study as a plan to compare with. Stations that are no site yet are `elsewhere`."""
    pool = dialogue.state.pool
    if label in pool.studies:
        return plan_view(dialogue, pool.studies[label])
    scored = find_study(dialogue.run, label)
    stations = scored.study.stations
    scores = {**scored.scores, "cost": scored.cost}
    known = pool.sites["site_id"].isin(stations["site_id"]) & pool.sites["origin"].isna()
    others = stations[~stations["site_id"].isin(pool.sites.loc[known, "site_id"])]
    return {
        "id": None,
        "study": label,
        "title": study_title(label),
        "origin": "not in the search yet",
        "values": [scores.get(c.id) for c in pool.alternatives.criteria],
        "cost": scored.cost,
        "sites": np.flatnonzero(known).tolist(),
        "elsewhere": point_views(others.assign(detail=study_title(label))),
        "excluded": None,
    }


def point_views(points: GeoDataFrame) -> list[Json]:
    """Points with a `name` and a `detail`."""
    names, places = points["name"].fillna("Station").tolist(), centres(points).round().tolist()
    rows = zip(places, names, points["detail"].tolist(), strict=True)
    return [{"x": x, "y": y, "name": name, "detail": detail} for (x, y), name, detail in rows]


def site_views(sites: GeoDataFrame) -> list[Json]:
    if sites.empty:
        return []
    # A run of release 0.1.0 knew only car parks, and nothing of consent.
    sites = sites.assign(
        kind=sites.get("kind", CAR_PARK), needs_consent=sites.get("needs_consent", False)
    )
    rows = list(sites.itertuples())
    points = point_views(sites.assign(detail=[_detail(site) for site in rows]))
    return [
        {
            "id": site.site_id,
            "mandatory": bool(site.mandatory),
            "candidate": not _is_text(site.origin),
            "existing": site.kind == EXISTING,
            **point,
        }
        for site, point in zip(rows, points, strict=True)
    ]


def _detail(site: Any) -> str:
    if _is_text(site.origin):
        return f"A position from “{study_title(site.origin)}”"
    parts = [
        site.kind if site.kind != CAR_PARK else "",
        site.address if _is_text(site.address) and site.address not in site.name else "",
        group_label(site.group) if site.group != OTHER else "",
        f"{site.spaces:,.0f} spaces" if site.spaces > 0 else "",
        "needs the owner's consent" if site.needs_consent else "",
        f"in {site.good_plan_share:.0%} of the run's best plans",
    ]
    text = ", ".join(filter(None, parts))
    return text[0].upper() + text[1:]


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
