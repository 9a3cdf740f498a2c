"""Files that a run read besides its snapshot, kept so that it can be repeated without them."""

from pathlib import Path

from duckdb import DuckDBPyConnection as Connection

from chargeplan.config import Config
from chargeplan.config.files import with_paths
from chargeplan.methods import METHODS
from chargeplan.sources.files import parts
from warehouse.blobs import read_blob, write_blob


def write_attachments(connection: Connection, run_id: str, config: Config) -> None:
    paths: list[str] = []

    def keep(path: str) -> str:
        for part in parts(Path(path)):
            name = part.relative_to(Path(path).parent).as_posix()
            row = [run_id, len(paths), name, write_blob(connection, part.read_bytes())]
            connection.execute("INSERT INTO attachments VALUES (?, ?, ?, ?)", row)
        paths.append(path)
        return path

    for section in METHODS:
        with_paths(getattr(config, section), keep)


def restore_attachments(
    connection: Connection, run_id: str, config: Config, folder: Path
) -> Config:
    """Write the run's files into `folder`, and point the stored configuration at them."""
    paths: list[str] = []

    def restore(_: str) -> str:
        home = folder / str(len(paths))
        found = connection.execute(
            "SELECT name, sha256 FROM attachments WHERE run_id = ? AND file_no = ? ORDER BY rowid",
            [run_id, len(paths)],
        ).fetchall()
        for name, sha256 in found:
            part = home.joinpath(*(step for step in Path(name).parts if step.strip("./\\")))
            part.parent.mkdir(parents=True, exist_ok=True)
            part.write_bytes(read_blob(connection, sha256))
        paths.append(str(home / Path(found[0][0]).parts[0]))
        return paths[-1]

    update = {section: with_paths(getattr(config, section), restore) for section in METHODS}
    return config.model_copy(update=update)
