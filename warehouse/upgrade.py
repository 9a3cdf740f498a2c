"""The settings of a run of release 0.1.0, in today's keys.

That release stored every key that it knew, so no changed default reaches its runs. A newer key
would take today's default, and so claim something that the run did not do. Each is set here.
"""

from typing import Any

from chargeplan.config.scenarios import merged


def upgraded_settings(settings: dict[str, Any], year: int) -> dict[str, Any]:
    """`year` is the one in which the run was made."""
    return merged(settings, {"decision": {"joint": False, "weights": "equal"}})
