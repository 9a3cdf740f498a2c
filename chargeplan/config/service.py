"""Settings for scheduled refreshes, sweeps and where tasks run."""

import re
from datetime import datetime
from typing import Annotated, Any
from zoneinfo import available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, PositiveInt, field_validator

from chargeplan.config.base import Section
from chargeplan.config.sources import OneOrMore


class RefreshSettings(Section):
    cron: str | None = "0 3 * * 1"
    """When `chargeplan serve` fetches the sources again, as a cron schedule. Null means never."""
    timezone: str = "UTC"
    """The time zone of that schedule, such as Europe/Warsaw."""
    plan_on_change: bool = False
    """Whether a refresh that finds a change also makes a new plan."""
    max_shrink: float = Field(0.3, ge=0, le=1)
    """The share of its rows that a source of ten or more may lose before a refresh refuses it."""

    @property
    def in_words(self) -> str:
        """Such as `at 03:00 on Monday (UTC)`."""
        if not self.cron:
            return "on request only"
        words = CronSim(self.cron, datetime(2000, 1, 1)).explain()
        return f"{words[0].lower()}{words[1:]} ({self.timezone})"

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, text: str | None) -> str | None:
        try:
            if text is not None:
                CronSim(text, datetime(2000, 1, 1))
        except CronSimError:
            raise ValueError(
                f"'{text}' is no cron schedule. Write minute, hour, day, month and weekday, "
                'such as "0 3 * * 1" for Mondays at 3:00.'
            ) from None
        return text

    @field_validator("timezone")
    @classmethod
    def _is_timezone(cls, name: str) -> str:
        if name != "UTC" and name not in available_timezones():
            raise ValueError(f"'{name}' is no time zone. Write one such as Europe/Warsaw.")
        return name


class SweepSettings(Section):
    """Keys are written as for `--set`. Each named scenario is crossed with the whole grid."""

    grid: dict[str, Annotated[tuple[Any, ...], OneOrMore, Field(min_length=1)]] = {}
    """The values to try for each key. Every combination of them is planned."""
    scenarios: dict[str, dict[str, Any] | None] = {}
    """Named scenarios, each with the keys that it changes and their values."""


class ExecutionSettings(Section):
    dask: str | None = None
    """Runs the tasks on Dask instead of threads. Write `local`, or a scheduler's address."""
    workers: PositiveInt | None = None
    """How many tasks, and scenarios of a sweep, run at once. The default is the number of cores."""

    @field_validator("dask")
    @classmethod
    def _is_cluster(cls, where: str | None) -> str | None:
        if where and not re.fullmatch(r"local|(tcp|tls)://[^/\s]+:\d+", where):
            raise ValueError("write local, or a scheduler's address such as tcp://127.0.0.1:8786.")
        return where
