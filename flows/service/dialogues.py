"""A dialogue of `explore` that is stored as it goes, and can be opened again."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from chargeplan.common.run_ids import new_run_id
from chargeplan.errors import InputError
from chargeplan.explore import Dialogue, accepted_run, open_dialogue
from chargeplan.explore.outcomes import Outcome, outcome_of, restore, restore_plan
from chargeplan.explore.steps import Accept, Back, Step, parse_step
from chargeplan.planning.run import Run
from warehouse.dialogues import (
    DialogueRecord,
    StepRecord,
    accepted_marks,
    ancestry,
    read_steps,
    write_step,
)
from warehouse.runs import write_run
from warehouse.stored_runs import read_run


class StoredDialogue:
    """A dialogue whose steps take effect only once they are stored. Not for several threads.

    It enters the warehouse with its first step, so merely looking leaves no trace.
    """

    def __init__(self, database: Path, dialogue: Dialogue, replay_of: str | None = None) -> None:
        now = datetime.now(UTC)
        self.database, self.dialogue, self.dialogue_id = database, dialogue, new_run_id(now)
        self._record = DialogueRecord(self.dialogue_id, dialogue.run.run_id, now, replay_of)
        self.is_stored = False

    def take(self, step: Step) -> str:
        """Take a step other than accepting, and say what it did."""
        after = self.dialogue.after(step)
        if isinstance(step, Back):
            undone = self.dialogue.state.action
            said = f"Took back: {undone}. The current plan is plan {after.state.beam.middle}."
        else:
            said = f"{after.state.action}. {after.state.outcome}".strip()
        self._store(after, _last_step(after, said))
        return said

    def accept(self, out: Path | None = None) -> Run:
        """Store the middle point as a run of its own, whose outputs are to go to `out`."""
        now, after = datetime.now(UTC), self.dialogue.after(Accept())
        run = accepted_run(after, new_run_id(now), now, self.dialogue_id)
        record = _last_step(after, f"Accepted plan {after.state.beam.middle}.")
        # The step goes first: without its run it is harmless, but a run needs it to be replayed.
        self._store(after, replace(record, accepted_run_id=run.run_id))
        write_run(self.database, run, out=out)
        return run

    def _store(self, after: Dialogue, step: StepRecord) -> None:
        write_step(self.database, self._record, step)
        self.dialogue, self.is_stored = after, True


def _last_step(dialogue: Dialogue, description: str) -> StepRecord:
    state, step = dialogue.state, dialogue.steps[-1]
    pool, middle = state.pool, state.beam.middle
    values = zip(pool.alternatives.criteria, pool.alternatives.values[middle], strict=True)
    leads_on = not isinstance(step, Back | Accept)
    return StepRecord(
        step_no=len(dialogue.steps),
        kind=step.kind,
        step=step.model_dump_json(),
        description=description,
        alternative_id=middle,
        site_ids=pool.ids(state.plan),
        criteria={criterion.id: float(value) for criterion, value in values},
        pinned=pool.ids(pool.pinned),
        forbidden=pool.ids(pool.forbidden),
        outcome=outcome_of(dialogue).model_dump_json() if leads_on else None,
    )


def begin_dialogue(database: Path, run_id: str) -> Dialogue:
    """A dialogue on a stored run. An accepted run brings the pins that it was accepted under."""
    return open_dialogue(read_run(database, run_id), *accepted_marks(database, run_id))


def replay_dialogue(database: Path, dialogue_id: str) -> Dialogue:
    """The dialogue where its stored steps ended, whatever today's searches would find."""
    run_id, records = read_steps(database, dialogue_id)
    dialogue = begin_dialogue(database, run_id)
    for record in records:
        step = parse_step(record.step)
        if isinstance(step, Back | Accept):
            dialogue = dialogue.after(step)
        elif record.outcome:
            dialogue = restore(dialogue, step, Outcome.model_validate_json(record.outcome))
        else:
            dialogue = restore_plan(
                dialogue,
                step,
                number=record.alternative_id,
                site_ids=record.site_ids,
                values=record.criteria,
                pinned=record.pinned,
                forbidden=record.forbidden,
                description=record.description,
            )
    return dialogue


def replay_accepted(database: Path, run_id: str) -> Run:
    """An accepted run, made again by taking its steps, searches too. It is not stored."""
    dialogue_id, parent_id, started_at = ancestry(database, run_id)
    dialogue = begin_dialogue(database, parent_id)
    for record in read_steps(database, dialogue_id)[1]:
        try:
            dialogue = dialogue.after(parse_step(record.step))
        except InputError as error:
            raise InputError(
                f"Step {record.step_no} of dialogue {dialogue_id} now fails: {error}"
            ) from None
        if record.accepted_run_id == run_id:
            break
    return accepted_run(dialogue, run_id, started_at, dialogue_id)
