"""The dialogues of `explore`, step by step. No connection outlives a call."""

from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path

from chargeplan.errors import InputError
from warehouse.database import has_row, insert_row, transaction


@dataclass(frozen=True)
class DialogueRecord:
    """`run_id` is the run that it began from, and `replay_of` the dialogue that it goes on from."""

    dialogue_id: str
    run_id: str
    started_at: datetime
    replay_of: str | None = None


@dataclass(frozen=True)
class StepRecord:
    """A step and where it led. `step` and `outcome` are JSON; format 5 stored no outcome."""

    step_no: int
    kind: str
    step: str
    description: str
    alternative_id: int
    site_ids: list[str]
    criteria: dict[str, float]
    pinned: list[str]
    forbidden: list[str]
    outcome: str | None
    accepted_run_id: str | None = None


def write_step(database: Path, dialogue: DialogueRecord, step: StepRecord) -> None:
    """The first step brings the dialogue with it, and the steps of the one that was replayed."""
    with transaction(database) as connection:
        if not has_row(connection, "dialogues", "dialogue_id", dialogue.dialogue_id):
            insert_row(connection, "dialogues", **asdict(dialogue))
            connection.execute(
                "INSERT INTO dialogue_steps SELECT * REPLACE (? AS dialogue_id, "
                "NULL AS accepted_run_id) FROM dialogue_steps WHERE dialogue_id = ? "
                "AND step_no < ?",
                [dialogue.dialogue_id, dialogue.replay_of, step.step_no],
            )
        row = {"dialogue_id": dialogue.dialogue_id, "taken_at": datetime.now(UTC), **asdict(step)}
        insert_row(connection, "dialogue_steps", **row)


def read_steps(database: Path, dialogue_id: str) -> tuple[str, list[StepRecord]]:
    """The id of the run that the dialogue began from, and its steps."""
    columns = ", ".join(field.name for field in fields(StepRecord))
    with transaction(database) as connection:
        query = "SELECT run_id FROM dialogues WHERE dialogue_id = ?"
        [(run_id,)] = connection.execute(query, [dialogue_id]).fetchall()
        query = f"SELECT {columns} FROM dialogue_steps WHERE dialogue_id = ? ORDER BY step_no"
        rows = connection.execute(query, [dialogue_id]).fetchall()
    return run_id, [StepRecord(*row) for row in rows]


def accepted_marks(database: Path, run_id: str) -> tuple[list[str], list[str]]:
    """The pinned and the forbidden sites that a run was accepted under, if it was."""
    with transaction(database) as connection:
        query = "SELECT pinned, forbidden FROM dialogue_steps WHERE accepted_run_id = ?"
        pinned, forbidden = connection.execute(query, [run_id]).fetchone() or ([], [])
    return pinned, forbidden


def find_dialogue(database: Path, wanted: str) -> str:
    """The dialogue with that id or a part of one, that of an accepted run, or the `latest`."""
    with transaction(database) as connection:
        rows = connection.execute(
            "SELECT dialogue_id, (SELECT list(run_id) FROM runs r WHERE r.dialogue_id = "
            "d.dialogue_id) FROM dialogues d ORDER BY started_at"
        ).fetchall()
    if not rows:
        raise InputError(f"{database} holds no dialogue yet. Leave out --replay to begin one.")
    if wanted == "latest":
        return rows[-1][0]
    found = [own for own, runs in rows if any(wanted in name for name in (own, *(runs or ())))]
    if len(found) != 1:
        recent = ", ".join(own for own, _ in rows[-5:])
        raise InputError(
            f"{database} has {len(found) or 'no'} dialogues like '{wanted}'. The latest: {recent}."
        )
    return found[0]


def parent_run(database: Path, run_id: str) -> str:
    """The run that an accepted run's dialogue began from, which may be an accepted one too."""
    return ancestry(database, run_id)[1]


def ancestry(database: Path, run_id: str) -> tuple[str, str, datetime]:
    """An accepted run's dialogue, the run that this began from, and the time of accepting."""
    with transaction(database) as connection:
        found = connection.execute(
            "SELECT dialogue_id, d.run_id, epoch_us(r.started_at) "
            "FROM runs r JOIN dialogues d USING (dialogue_id) WHERE r.run_id = ?",
            [run_id],
        ).fetchone()
    if found is None:
        raise InputError(f"Run {run_id} was not accepted in a dialogue.")
    return found[0], found[1], datetime.fromtimestamp(found[2] / 1e6, UTC)
