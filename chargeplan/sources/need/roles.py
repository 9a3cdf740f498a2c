"""What `inspect` says of these sources."""

from collections.abc import Callable
from typing import Any

from chargeplan.config.sources import FileSource
from chargeplan.sources.table import Table

NEED_ROLES: dict[str, tuple[type[FileSource], Callable[[Any], tuple[Table, dict[str, Any]]]]] = {}


def guess_need_role(table: Table) -> str | None:
    """The role of a table that is plainly one of these."""
    return None
