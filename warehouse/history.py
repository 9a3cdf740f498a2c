"""The record of refreshes, runs and sweeps."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from chargeplan.errors import InputError
from chargeplan.model.changes import Changes
from chargeplan.model.city import SourceRecord
from chargeplan.model.criteria import Criterion
from warehouse.criteria import read_criteria
from warehouse.database import has_row, transaction
from warehouse.snapshots import read_sources
from warehouse.upgrade import upgraded_settings

_RECORDS = """
    SELECT run_id, name,
        strftime(make_timestamp(epoch_us(started_at)), '%Y-%m-%d %H:%M UTC') AS started_at,
        snapshot_id, seed, methods, dialogue_id, alternative_id AS chosen_id,
        (SELECT coalesce(list(site_id ORDER BY site_no), []) FROM chosen_stations c
            WHERE c.run_id = runs.run_id) AS sites,
        (SELECT map(list(criterion ORDER BY criterion), list(plan ORDER BY criterion))
            FROM criteria c WHERE c.run_id = runs.run_id) AS criteria,
        (SELECT {'cost': cost, 'currency': currency, 'new_stations': new_stations,
            'chargers': chargers, 'served': served} FROM plans p
            WHERE p.run_id = runs.run_id) AS plan,
        settings, versions, format, year(make_timestamp(epoch_us(started_at))) AS year
    FROM runs JOIN choices USING (run_id)
    WHERE role = 'chosen' AND run_id = coalesce(?, run_id) ORDER BY runs.started_at
"""


@dataclass(frozen=True)
class LastRefresh:
    snapshot_id: str
    sources: tuple[SourceRecord, ...]


@dataclass(frozen=True)
class RunRecord:
    """A run without its bulk. `settings` is flat, with keys as for `--set`.

    `plan` has the cost, currency, new_stations, chargers and served of a plan with chargers.
    """

    run_id: str
    name: str
    started_at: str
    snapshot_id: str
    seed: int
    methods: list[str]
    dialogue_id: str | None
    chosen_id: int
    sites: list[str]
    criteria: dict[str, float]
    settings: dict[str, Any]
    versions: dict[str, str]
    plan: dict[str, Any] | None = None


def last_refresh(database: Path, sources_id: str) -> LastRefresh | None:
    """What these same settings of area and sources gave the last time."""
    with transaction(database) as connection:
        found = connection.execute(
            "SELECT snapshot_id FROM refreshes JOIN snapshots USING (snapshot_id) "
            "WHERE sources_id = ? ORDER BY refreshed_at DESC LIMIT 1",
            [sources_id],
        ).fetchall()
        return LastRefresh(found[0][0], read_sources(connection, found[0][0])) if found else None


def write_refresh(
    database: Path, sources_id: str, snapshot_id: str, changes: Changes | None
) -> None:
    with transaction(database) as connection:
        row = [sources_id, snapshot_id, changes and json.dumps(asdict(changes))]
        connection.execute("INSERT INTO refreshes VALUES (?, ?, now(), ?)", row)


def find_run(database: Path, wanted: str | None = None) -> str:
    """The id of the run with that id or part of one, of that name's latest, or of the latest."""
    if not database.exists():
        raise InputError(f"{database} does not exist. Run `chargeplan run`, or give --workspace.")
    with transaction(database) as connection:
        runs = connection.execute("SELECT run_id, name FROM runs ORDER BY started_at").fetchall()
    if not runs:
        raise InputError(f"{database} holds no run yet. Run `chargeplan run` first.")
    if named := [run_id for run_id, name in runs if wanted in (None, "latest", name, run_id)]:
        return named[-1]
    found = [run_id for run_id, _ in runs if wanted in run_id]
    if len(found) != 1:
        raise InputError(
            f"{database} has {len(found) or 'no'} runs like '{wanted}'. "
            "Give an id that `chargeplan runs` lists."
        )
    return found[0]


def out_folder(database: Path, run_id: str) -> Path | None:
    """Where the run's outputs were written, if that folder is still there."""
    with transaction(database) as connection:
        query = "SELECT details FROM runs WHERE run_id = ?"
        out = json.loads(connection.execute(query, [run_id]).fetchall()[0][0])["out"]
    return Path(out) if out and Path(out).is_dir() else None


def has_run(database: Path, run_id: str) -> bool:
    with transaction(database) as connection:
        return has_row(connection, "runs", "run_id", run_id)


def read_records(database: Path, run_id: str | None = None) -> list[RunRecord]:
    """All runs, oldest first, or the one named."""
    with transaction(database) as connection:
        rows = connection.execute(_RECORDS, [run_id]).fetchall()
        names = [column[0] for column in connection.description]
    records = []
    for row in (dict(zip(names, values, strict=True)) for values in rows):
        settings = stored_settings(row["settings"], row.pop("format"), row.pop("year"))
        row |= {"settings": dict(_flat(settings)), "versions": json.loads(row["versions"])}
        records.append(RunRecord(**row))
    return records


def read_run_criteria(database: Path, run_id: str) -> tuple[Criterion, ...]:
    with transaction(database) as connection:
        return read_criteria(connection, run_id)[0]


def stored_settings(text: str, written_in: int, year: int) -> dict[str, Any]:
    """The settings of a run that was written in that format and year, with today's keys."""
    settings = json.loads(text)
    return upgraded_settings(settings, year) if written_in == 5 else settings


def _flat(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}".lstrip("."))
    else:
        yield key, value


def sweep_scenario_names(database: Path) -> dict[str, str]:
    """The scenario's name for each run that belongs to a sweep."""
    with transaction(database) as connection:
        query = "SELECT run_id, min(scenario) FROM sweep_scenarios WHERE run_id NOTNULL GROUP BY 1"
        return dict(connection.execute(query).fetchall())


def write_sweep_scenario(
    database: Path,
    sweep_id: str,
    number: int,
    name: str,
    varied: dict[str, str],
    run_id: str | None,
    error: str | None,
) -> None:
    with transaction(database) as connection:
        row = [sweep_id, number, name, json.dumps(varied), run_id, error]
        connection.execute("INSERT INTO sweep_scenarios VALUES (?, ?, ?, ?, ?, ?)", row)
