"""The last step of the plan flow: the artifacts, and the folder of outputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from chargeplan.config import Config
from chargeplan.report.folder import Summary, stamped, write_folder
from flows.artifacts import publish, share_page
from tasks.steps import log
from warehouse import codec
from warehouse.store import Store
from warehouse.workspace import Workspace


@dataclass(frozen=True)
class Drawings:
    """The cache keys of the tasks that drew the report and wrote the other files."""

    report: str
    files: Sequence[str]


def hand_over(
    home: Workspace, config: Config, summary: Summary, started_at: datetime, drawings: Drawings
) -> None:
    store, out = Store(home.results), Path(summary.out)
    page, artifacts = codec.read(store.path(drawings.report))
    page = stamped(page, config, summary.run_id, started_at)
    link = share_page(home, page, summary.run_id, out / "report.html")
    for topic, text in artifacts.items():
        publish(config.name, topic, text, link)
    files: dict[str, bytes] = {}
    for key in drawings.files:
        files |= codec.read(store.path(key))
    write_folder(summary, page, files)
    log(f"Wrote run {summary.run_id} to {out}. {summary.headline}")
