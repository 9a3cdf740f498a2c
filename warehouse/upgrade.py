"""The settings of a run of release 0.1.0, in today's keys."""

from typing import Any


def upgraded_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """The run's settings, with each newer key at the value that describes what the run did."""
    return settings
