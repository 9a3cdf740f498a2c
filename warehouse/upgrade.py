"""The settings of a run of release 0.1.0, in today's keys.

That release stored every key that it knew, so no changed default reaches its runs. A newer key
would take today's default, and so claim something that the run did not do. Each is set here.
"""

from typing import Any

from chargeplan.config.scenarios import merged


def upgraded_settings(settings: dict[str, Any], year: int) -> dict[str, Any]:
    """`year` is the one in which the run was made."""
    sizing = {"demand": {"model": "residents"}, "this_year": year}
    scenarios = {name: merged(sizing, own) for name, own in settings["sizing"]["scenarios"].items()}
    first = next(iter(scenarios.values()), sizing)
    brief = {key: first[key] for key in ("demand", "this_year", "technologies") if key in first}
    newer = {
        "decision": {"joint": False, "weights": "equal"},
        "sizing": {"scenarios": scenarios, "brief": brief},
    }
    return merged(settings, newer)
