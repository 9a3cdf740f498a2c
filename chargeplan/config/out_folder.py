"""A check on the folder of results that needs only the settings."""

from pathlib import Path

from chargeplan.config.load import file_sources
from chargeplan.config.pipeline import Config
from chargeplan.errors import InputError


def check_folder(config: Config, out: Path) -> None:
    """Refuse to write over the marked list of the last round, or of an earlier one."""
    for key, marked in file_sources(config.sources.previous_plan, "sources.previous_plan"):
        if Path(marked.path) in (out / "build_list.csv", out / "plan.xlsx"):
            raise InputError(
                f"{marked.path} is {key}, and this run would replace it. Save the marked list "
                "outside that folder, or give another --out."
            )
