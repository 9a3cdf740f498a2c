"""The settings of a run of release 0.1.0, in today's keys.

That release stored every key that it knew, so no changed default reaches its runs. A newer key
would take today's default, and so claim something that the run did not do. Each is set here.
"""

from typing import Any

from chargeplan.config.own_layers import NEWER_LAYERS
from chargeplan.config.scenarios import merged

_SITES = {"check_surroundings": False, "space_m2": 200 / 13, "kerbside": True}
_DECISION = {"joint": False, "weights": "equal"}


def upgraded_settings(settings: dict[str, Any], year: int) -> dict[str, Any]:
    """`year` is the one in which the run was made."""
    newer: dict[str, Any] = {"siting": {"candidates": _SITES}, "decision": _DECISION}
    sizing = {"demand": {"model": "residents"}, "this_year": year}
    for method, keys in (
        ("location", {"mandatory_sites": False}),
        ("placement", {"mandatory_sites": False}),
        ("sizing", sizing),
    ):
        newer[method] = {"scenarios": dict.fromkeys(settings[method]["scenarios"], keys)}
    # It had no brief. What its scenarios assumed of demand and prices comes nearest.
    first: dict[str, Any] = next(iter(settings["sizing"]["scenarios"].values()), {})
    assumed = {key: first[key] for key in ("demand", "technologies") if key in first}
    newer["sizing"]["brief"] = merged(assumed, sizing)
    upgraded = merged(settings, newer)
    # The run's snapshot holds such a layer under its old name, so it must not be renamed.
    for section in ("layers", "osm_layers"):
        own = upgraded["sources"][section]
        upgraded["sources"][section] = {name: own[name] for name in own if name not in NEWER_LAYERS}
    return upgraded
