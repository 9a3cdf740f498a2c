"""Scenarios that differ only in their solver, as Tables 2 to 4 of Schettini et al. (2023)."""

from collections.abc import Iterator, Sequence

from chargeplan.common.text import target_percent
from chargeplan.model.study import Study
from chargeplan.report.blocks import NONE, Table
from chargeplan.report.phrases import at_most
from chargeplan.sizing.setup import year_name

_SOLVERS = {
    "milp": "MILP, all years at once",
    "rolling": "MILP, rolling horizon",
    "paper": "The paper's heuristic",
    "search": "Our search",
}


def compare_solvers(studies: Sequence[Study]) -> Iterator[Table]:
    """A table for each question that several solvers were asked."""
    by_question: dict[tuple[object, ...], dict[str, Study]] = {}
    for study in studies:
        years = study.tables["years"]
        if "method" in years and "budget" not in study.figures:
            question = (study.assumptions, years[["year", "target", "demand_kwh"]].to_csv())
            by_question.setdefault(question, {}).setdefault(years["method"].iloc[0], study)
    for by_solver in by_question.values():
        if len(by_solver) > 1:
            yield _table({name: by_solver[name] for name in _SOLVERS if name in by_solver})


def _table(by_solver: dict[str, Study]) -> Table:
    least = min(study.figures["present_cost"] for study in by_solver.values())
    bound = max(study.figures["bound"] for study in by_solver.values())
    rows = []
    for solver, study in by_solver.items():
        cost = study.figures["present_cost"]
        amounts = (*study.tables["years"]["cost"], study.figures["cost"])
        rows.append(
            [
                _SOLVERS[solver],
                study.name,
                *(f"{amount:,.0f}" for amount in amounts),
                f"{cost / least - 1:.1%}" if least else NONE,
                at_most(max(1 - bound / cost, 0)) if cost else NONE,
            ]
        )
    years = study.tables["years"]
    header = ["Solver", "Scenario", *(year_name(year).capitalize() for year in years["year"])]
    header += [f"In all ({years['currency'].iloc[0]})", "Over the cheapest", "Gap"]
    note = (
        "The rolling horizon and the heuristic plan one year at a time. The gap is the most that a "
        "better plan could save, by the best bound that any of them proved. Where a discount rate "
        "is set, the last two columns compare discounted costs."
    )
    title = f"The solvers compared, for a target of {target_percent(years['target'].iloc[-1])}"
    return Table(title, header, rows, note, text_columns=2)
