"""Store a dialogue step by step, and replay it. No connection outlives a call."""

import json
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from chargeplan.errors import InputError
from chargeplan.explore import Dialogue, accepted_run, open_dialogue
from chargeplan.explore.steps import Accept, Back, Step, parse_step
from chargeplan.planning.run import Run, new_run_id
from warehouse.database import transaction
from warehouse.runs import write_run
from warehouse.stored_runs import read_run

_INSERT_STEP = """
    INSERT INTO dialogue_steps
    SELECT $1, r.step_no, now(), r.kind, r.step, r.description, r.alternative_id, r.site_ids,
        r.criteria, r.pinned, r.forbidden, r.accepted_run_id
    FROM (SELECT $2::JSON::STRUCT(
        step_no INTEGER, kind VARCHAR, step VARCHAR, description VARCHAR, alternative_id INTEGER,
        site_ids VARCHAR[], criteria MAP(VARCHAR, DOUBLE), pinned VARCHAR[], forbidden VARCHAR[],
        accepted_run_id VARCHAR
    ) AS r)
"""


@dataclass(frozen=True)
class _Row:
    step_no: int
    kind: str
    step: str
    description: str
    alternative_id: int
    site_ids: list[str]
    criteria: dict[str, float]
    pinned: list[str]
    forbidden: list[str]
    accepted_run_id: str | None = None


class StoredDialogue:
    """A dialogue whose steps take effect only once they are stored. Not for several threads.

    It enters the warehouse with its first step, so merely looking leaves no trace.
    """

    def __init__(self, database: Path, dialogue: Dialogue, replay_of: str | None = None) -> None:
        self.database, self.dialogue = database, dialogue
        self._started_at, self._replay_of = datetime.now(UTC), replay_of
        self.dialogue_id = new_run_id(self._started_at)
        self.is_stored = False

    def take(self, step: Step) -> str:
        """Take a step other than accepting, and say what it did."""
        after = self.dialogue.after(step)
        if isinstance(step, Back):
            undone = self.dialogue.state.action
            said = f"Took back: {undone}. The current plan is plan {after.state.beam.middle}."
        else:
            said = f"{after.state.action}. {after.state.outcome}".strip()
        self._store(after, _row(after, said))
        return said

    def accept(self, out: Path | None = None) -> Run:
        """Store the middle point as a run of its own, whose outputs are to go to `out`."""
        now, after = datetime.now(UTC), self.dialogue.after(Accept())
        run = accepted_run(after, new_run_id(now), now, self.dialogue_id)
        row = _row(after, f"Accepted plan {after.state.beam.middle}.")
        # The step goes first: without its run it is harmless, but a run needs it to be replayed.
        self._store(after, replace(row, accepted_run_id=run.run_id))
        write_run(self.database, run, out=out)
        return run

    def _store(self, after: Dialogue, row: _Row) -> None:
        with transaction(self.database) as connection:
            if not self.is_stored:
                head = [self.dialogue_id, after.run.run_id, self._started_at, self._replay_of]
                connection.execute("INSERT INTO dialogues VALUES (?, ?, ?, ?)", head)
            if not self.is_stored and self._replay_of:
                connection.execute(
                    "INSERT INTO dialogue_steps SELECT * REPLACE (? AS dialogue_id, "
                    "NULL AS accepted_run_id) FROM dialogue_steps WHERE dialogue_id = ? "
                    "AND step_no < ?",
                    [self.dialogue_id, self._replay_of, row.step_no],
                )
            connection.execute(_INSERT_STEP, [self.dialogue_id, json.dumps(asdict(row))])
        self.dialogue, self.is_stored = after, True


def _row(dialogue: Dialogue, description: str) -> _Row:
    state, step = dialogue.state, dialogue.steps[-1]
    pool, middle, ids = state.pool, state.beam.middle, state.pool.sites["site_id"].tolist()
    values = zip(pool.alternatives.criteria, pool.alternatives.values[middle], strict=True)
    return _Row(
        step_no=len(dialogue.steps),
        kind=step.kind,
        step=step.model_dump_json(),
        description=description,
        alternative_id=middle,
        site_ids=[ids[site] for site in state.plan],
        criteria={criterion.id: float(value) for criterion, value in values},
        pinned=[ids[site] for site in pool.pinned],
        forbidden=[ids[site] for site in pool.forbidden],
    )


def begin_dialogue(database: Path, run_id: str) -> Dialogue:
    """A dialogue on a stored run. An accepted run brings the pins that it was accepted under."""
    with transaction(database) as connection:
        query = "SELECT pinned, forbidden FROM dialogue_steps WHERE accepted_run_id = ?"
        marks = connection.execute(query, [run_id]).fetchone() or ()
    return open_dialogue(read_run(database, run_id), *marks)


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


def replay_dialogue(database: Path, dialogue_id: str) -> Dialogue:
    """Take the stored steps again, searches too. Each must lead to the plan that it led to."""
    dialogue, steps = _read(database, dialogue_id)
    for number, (text, site_ids, _) in enumerate(steps, 1):
        dialogue = _again(dialogue, dialogue_id, text)
        if _row(dialogue, "").site_ids != site_ids:
            raise InputError(
                f"Step {number} of dialogue {dialogue_id} now leads to another plan. Replay it "
                "with the version of chargeplan that recorded it."
            )
    return dialogue


def parent_run(database: Path, run_id: str) -> str:
    """The run that an accepted run's dialogue began from, which may be an accepted one too."""
    return _ancestry(database, run_id)[1]


def replay_accepted(database: Path, run_id: str) -> Run:
    """An accepted run, rebuilt by replaying its dialogue on the stored parent. It is not stored."""
    dialogue_id, _, started_at = _ancestry(database, run_id)
    dialogue, steps = _read(database, dialogue_id)
    for text, _, accepted in steps:
        dialogue = _again(dialogue, dialogue_id, text)
        if accepted == run_id:
            break
    return accepted_run(dialogue, run_id, started_at, dialogue_id)


def _ancestry(database: Path, run_id: str) -> tuple[str, str, datetime]:
    with transaction(database) as connection:
        found = connection.execute(
            "SELECT dialogue_id, d.run_id, epoch_us(r.started_at) "
            "FROM runs r JOIN dialogues d USING (dialogue_id) WHERE r.run_id = ?",
            [run_id],
        ).fetchone()
    if found is None:
        raise InputError(f"Run {run_id} was not accepted in a dialogue.")
    return found[0], found[1], datetime.fromtimestamp(found[2] / 1e6, UTC)


def _read(database: Path, dialogue_id: str) -> tuple[Dialogue, list[tuple]]:
    """The dialogue at its start, and its steps."""
    with transaction(database) as connection:
        query = "SELECT run_id FROM dialogues WHERE dialogue_id = ?"
        [(run_id,)] = connection.execute(query, [dialogue_id]).fetchall()
        steps = connection.execute(
            "SELECT step, site_ids, accepted_run_id FROM dialogue_steps "
            "WHERE dialogue_id = ? ORDER BY step_no",
            [dialogue_id],
        ).fetchall()
    return begin_dialogue(database, run_id), steps


def _again(dialogue: Dialogue, dialogue_id: str, text: str) -> Dialogue:
    try:
        return dialogue.after(parse_step(text))
    except InputError as error:
        number = len(dialogue.steps) + 1
        raise InputError(f"Step {number} of dialogue {dialogue_id} now fails: {error}") from None
