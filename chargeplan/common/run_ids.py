"""The ids of runs and sweeps, which sort by time."""

import secrets
from datetime import datetime


def new_run_id(started_at: datetime) -> str:
    return f"{started_at:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
