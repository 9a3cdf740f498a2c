"""All that decides a plan's result. The command line asks this before it imports Prefect."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

from chargeplan.config import Config
from chargeplan.config.load import file_sources, require_files
from chargeplan.config.sources import is_url
from chargeplan.sources.files import sha256
from tasks.keys import release_hash
from warehouse.store import Ref, Store
from warehouse.workspace import Workspace


class Request:
    """What a plan is asked for with. Its `key` stands for the files as they were at that moment."""

    def __init__(self, config: Config, workspace: Workspace, only: Sequence[str]) -> None:
        self.config, self.workspace, self.only = config, workspace, only
        self.key = self.current_key()

    def current_key(self) -> str:
        require_files(self.config)
        paths = [source.path for _, source in file_sources(self.config)]
        files = [sha256(Path(path)) for path in paths if not is_url(path)]
        parts = [release_hash(), self.config.model_dump_json(), files, sorted(map(str, self.only))]
        return f"shared-plan-{hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]}"

    def note(self) -> Ref[str] | None:
        """What an earlier run of the same request has left, as JSON."""
        return Store(self.workspace.results).get(self.key)
