"""Readable names for flow runs."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from prefect.runtime import flow_run

from chargeplan.config import load_config
from chargeplan.config.files import redacted
from chargeplan.errors import ChargeplanError


def run_name(verb: str) -> Callable[[], str]:
    """Such as `plan newport 2027-03-01 09:30 seed=2`."""

    def name() -> str:
        given = flow_run.parameters
        try:
            city = load_config(given["config"], given.get("overrides") or ()).name
        except (ChargeplanError, KeyError, OSError):
            city = Path(given.get("config") or "").name  # the flow itself will say what is wrong
        own = [f"{key}={given[key]}" for key in ("new_stations", "seed") if given.get(key)]
        more = [*own, *(given.get("vary") or ()), *(given.get("overrides") or ())]
        words = [verb, city, f"{datetime.now():%Y-%m-%d %H:%M}", *map(redacted, more)]
        return " ".join(words)[:120]

    return name
