"""A check on the folder of results that needs only the settings."""

from pathlib import Path

from chargeplan.config.pipeline import Config
from chargeplan.errors import InputError


def check_folder(config: Config, out: Path) -> None:
    """Refuse to write over the marked list that the run is to revise."""
    previous = config.sources.previous_plan
    if previous and Path(previous.path) in (out / "build_list.csv", out / "plan.xlsx"):
        raise InputError(
            f"{previous.path} is sources.previous_plan, and this run would replace it. Save the "
            "marked list outside that folder, or give another --out."
        )
