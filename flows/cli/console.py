"""What the command line shows: progress on standard error, results on standard output."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TaskID, TextColumn, TimeElapsedColumn

from chargeplan.methods import TABLE

# Users' names and paths are text, never markup.
out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

# Told a step, and how many of its tasks are done out of how many.
Show = Callable[[str, int, int], None]

_STEP_NAMES = {
    "generate": "Preparing the synthetic city",
    "wait": "Waiting for another run in this workspace",
    "files": "Checking the files",
    "check": "Checking the area",
    "prefect": "Starting Prefect",
    "fetch": "Finding the sources",
    "read_area": "Reading the area",
    "read_source": "Reading the sources",
    "merge_sources": "Merging the sources",
    "identify_snapshot": "Looking for changes",
    "snapshot": "Storing the snapshot",
    "site_table": "Finding the sites",
    "candidates": "Selecting candidates",
    "coverage_model": "Building the coverage model",
    "draw_policy": "Drawing plans by policy",
    "pool_policies": "Removing repeated plans",
    "score_alternatives": "Scoring the plans",
    "pareto": "Finding the Pareto set",
    "ideal_values": "Finding the best value of each criterion",
    "optimised_plans": "Optimising plans",
    **{name: method.activity for name, method in TABLE.items()},
    "proposals": "Reading the proposals",
    "improve_plan": "Improving the proposals",
    "score_study": "Scoring the methods' plans",
    "demand_and_terms": "Working out demand, prices and terms",
    "cheapest_plan": "Finding the cheapest plan",
    "equip_proposals": "Equipping the methods' plans",
    "joint_search": "Weighing the criteria while sizing",
    "refine_plan": "Refining the best plan",
    "score_plans": "Scoring the equipped plans",
    "finished_plan": "Working out the build list",
    "light_beam_search": "Choosing a plan",
    "build_order": "Ordering its stations",
    "scenarios": "Planning the scenarios",
    "store_run": "Storing the run",
    "exports": "Writing the exports",
    "report": "Writing the report",
}


@contextmanager
def progress_bars() -> Iterator[Show]:
    """A bar for each step in a terminal; elsewhere a line as each step begins."""
    columns = (SpinnerColumn(finished_text="✓"), TextColumn("{task.description}"), BarColumn())
    bars: dict[str, TaskID] = {}
    with Progress(
        *columns, TimeElapsedColumn(), console=err, transient=True, disable=not err.is_terminal
    ) as display:

        def show(step: str, done: int, total: int) -> None:
            if step not in bars:
                for earlier in display.tasks:
                    display.update(earlier.id, completed=earlier.total)
                name = _STEP_NAMES.get(step, step.replace("_", " ").capitalize())
                bars[step] = display.add_task(name)
                if not err.is_terminal:
                    err.print(f"{name}...")
            elif step == "scenarios" and not err.is_terminal and done % max(total // 10, 1) == 0:
                err.print(f"{done:,} of {total:,} done")
            display.update(bars[step], completed=done, total=total)

        yield show


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        text = "  ".join(map(str.ljust, line, widths)).rstrip()
        out.print(text, style="" if number else "bold")


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        err.print(f"Warning: {warning}", style="yellow")
