"""A run's tables as text, for the report and for Prefect's artifacts."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from chargeplan.decision.statistics import Statistics, describe
from chargeplan.model.city import City
from chargeplan.model.criteria import CRITERION_IDS, Criterion, signs
from chargeplan.model.zone_classes import CLASSES
from chargeplan.planning.choice import Choice
from chargeplan.planning.run import Run
from chargeplan.report.blocks import NONE, Table
from chargeplan.report.phrases import positions
from chargeplan.report.words import group_label
from chargeplan.sites.car_parks import DRAWS_ONLY


def _cells(criteria: Sequence[Criterion], values: Iterable[float]) -> list[str]:
    pairs = zip(criteria, values, strict=True)
    return [c.format(value) if np.isfinite(value) else NONE for c, value in pairs]


def headings(criteria: Sequence[Criterion]) -> list[str]:
    """A count's name says its unit."""
    measured = ("distance", "surface")
    names = [f"{c.name}, {c.unit}" if c.kind in measured else c.name for c in criteria]
    return [
        f"{c.id} {name}" if c.id in CRITERION_IDS else f"{c.id}: {name}"
        for c, name in zip(criteria, names, strict=True)
    ]


def signed(criterion: Criterion, change: float) -> str:
    return f"+{criterion.format(change)}" if change > 0 else criterion.format(change)


def _zone_class_heading(city: City) -> str:
    return "Zone class (estimate)" if city.is_estimated("zones") else "Zone class"


def today_against_plan(choice: Choice) -> Table:
    def shown(c: Criterion, value: float | None) -> str:
        if value is None:
            return NONE
        total = choice.totals.get(c.id)
        return c.format(value) + (f" ({value / total:.0%})" if total else "")

    rows, plan = [], choice.scores(choice.beam.middle)
    for c in choice.alternatives.coverage_criteria:
        now, then = choice.today[c.id], plan[c.id]
        change = NONE if now is None or then is None else signed(c, then - now)
        name = c.name if c.maximised else f"{c.name} (less is better)"
        rows.append([c.id, name, c.unit, shown(c, now), shown(c, then), change])
    header = ["Id", "Criterion", "Unit", "Today", "With the plan", "Change"]
    note = "Percentages in brackets are shares of all in the area."
    return Table("Today against the plan", header, rows, note, text_columns=3)


def site_list(run: Run) -> Table:
    chosen = run.choice.chosen.fillna({"address": NONE})
    rows = [
        [
            *(str(site.station), site.name, site.address),
            group_label(site.group) + (" (mandatory)" if site.mandatory else ""),
            *(site.zone_class, site.site_id, str(site.build_order)),
            NONE if pd.isna(site.area_m2) else f"{site.area_m2:,.0f}",
            position,
        ]
        for site, position in zip(chosen.itertuples(), positions(chosen), strict=True)
    ]
    header = ["No.", "Site", "Nearest address", "Group", _zone_class_heading(run.city), "Site id"]
    header += ["Build order", "Area, m²", "Latitude, longitude"]
    note = "Numbered from north to south. The build order puts the most useful first."
    return Table("The new stations in detail", header, rows, note, text_columns=6)


def neighbours(choice: Choice) -> Table:
    beam, plans, criteria = choice.beam, choice.alternatives.plans, choice.criteria
    ids = [beam.middle, *dict.fromkeys(beam.characteristic.values())]
    values = choice.alternatives.values[ids].T
    best_on = [", ".join(c for c, row in beam.characteristic.items() if row == i) for i in ids]
    shared = [str(len(np.intersect1d(plans[i], plans[beam.middle]))) for i in ids]
    rows = [
        [heading, *map(c.format, row)]
        for c, heading, row in zip(criteria, headings(criteria), values, strict=True)
    ]
    shades = [[0, *(0.5 * np.sign(row - row[0]))] for row in values * signs(criteria)[:, None]]
    header = ["Criterion", f"Recommended (plan {ids[0]})"]
    header += [f"Plan {i}, best on {names}" for i, names in zip(ids[1:], best_on[1:], strict=True)]
    note = (
        f"Plans that are not clearly worse than the recommended one: {len(beam.neighbourhood):,}. "
        "Shown are those of them that gain most on a criterion. Bold on blue is better, and "
        "orange is worse."
    )
    rows.append(["Sites shared with the recommended plan", *shared])
    return Table("Its closest rivals", header, rows, note, shades=[*shades, [0] * len(header)])


def funnel(choice: Choice) -> Table:
    rows = [["All car parks in the area", "", f"{len(choice.candidates.car_parks):,}"]]
    rows += [[why.capitalize(), f"{n:,}", f"{left:,}"] for why, n, left in choice.candidates.funnel]
    note = "plan.gpkg gives the reason for each car park."
    if choice.alternatives.equipped_from is not None:
        steps = " and ".join(f"“{step}”" for step in DRAWS_ONLY)
        note += (
            f" The steps {steps} hold only for the drawn plans. The recommended plan may use those "
            "car parks too, as well as kerbside sites and existing stations."
        )
    return Table("From car parks to candidates", ["Step", "Dropped", "Left"], rows, note)


def candidates_by_class(run: Run) -> Table:
    candidates, chosen = run.choice.candidates.sites, run.choice.chosen
    if run.plan:
        chosen = chosen[chosen["site_id"].isin(candidates["site_id"])]

    def row(label: str, groups: Sequence[str]) -> list[str]:
        cells = []
        for classes in (*CLASSES, "ABC"):
            counts = (
                (sites["group"].isin(groups) & sites["zone_class"].isin(list(classes))).sum()
                for sites in (candidates, chosen)
            )
            cells.append("{:,} ({:,})".format(*counts))
        return [label, *cells]

    groups = run.config.siting.candidates.group_names
    rows = [*(row(group_label(group), [group]) for group in groups), row("All", groups)]
    title = f"Candidates by group and {_zone_class_heading(run.city).lower()}"
    return Table(title, ["Group", *CLASSES, "All"], rows, "In brackets: chosen for the plan.")


def _of_draws(choice: Choice) -> tuple[Statistics, tuple[Criterion, ...]]:
    """Schmidt's statistics leave out the plans with chargers, which are of other sizes."""
    every = choice.alternatives
    if every.equipped_from is None:
        return choice.statistics, choice.criteria
    rows = ~every.is_equipped
    drawn = replace(
        every,
        criteria=every.coverage_criteria,
        origins=every.origins[rows],
        values=every.coverage_values[rows],
        is_pareto=every.is_pareto[rows],
    )
    return describe(drawn), drawn.criteria


def policy_statistics(choice: Choice) -> list[Table]:
    statistics, criteria = _of_draws(choice)
    header = ["Policy", *headings(criteria)]

    def by_policy(title: str, frame: pd.DataFrame, folded: bool) -> Table:
        rows = [[name, *_cells(criteria, row)] for name, row in frame.iterrows()]
        return Table(title, header, rows, folded=folded)

    spreads = [
        [name, *(NONE if np.isnan(value) else f"{value:,.1f}" for value in row)]
        for name, row in statistics.spreads.iterrows()
    ]
    draws = Table(
        "Draws by policy",
        ["Policy", "Plans", "Pareto-optimal", "Stations passed to other classes"],
        [[name, *(f"{n:,}" for n in row)] for name, row in statistics.policies.iterrows()],
        "A policy says what share of stations comes from each group and zone class. Where a class "
        "has too few candidates, or a quota binds, the stations pass to the others.",
        folded=True,
    )
    return [
        draws,
        by_policy("Median by policy", statistics.medians, folded=False),
        by_policy("Best value by policy", statistics.bests, folded=True),
        Table("Standard deviation by policy", header, spreads, folded=True),
    ]


def points(choice: Choice) -> Table:
    beam = choice.beam
    columns = dict(choice.statistics.points.iterrows()) | {
        name.capitalize(): getattr(beam, name)
        for name in ("aspiration", "reservation", "indifference", "preference", "veto")
    }
    cells = [_cells(choice.criteria, values) for values in columns.values()]
    rows = list(zip(headings(choice.criteria), *cells, strict=True))
    note = (
        f"Of {choice.alternatives.is_pareto.sum():,} Pareto-optimal plans, {beam.admitted:,} lie "
        "within the brief and the hard limits. The last five columns steered Light Beam Search."
    )
    return Table("Ideal, nadir and preferences", ["Criterion", *columns], rows, note)


def correlations(choice: Choice) -> Table:
    statistics, criteria = _of_draws(choice)
    matrix = statistics.correlations.to_numpy()
    rows = [
        [heading, *(NONE if np.isnan(value) else f"{value:.2f}" for value in row)]
        for heading, row in zip(headings(criteria), matrix, strict=True)
    ]
    header = ["Criterion", *(c.id for c in criteria)]
    note = "Pearson's r over the Pareto-optimal plans. A dash: the criterion does not vary."
    shades = [[0, *row] for row in np.nan_to_num(matrix)]
    return Table("Correlations between criteria", header, rows, note, shades=shades)


def sources(city: City) -> Table:
    rows = [
        [
            *(group_label(s.role), s.name, s.format, s.date, s.sha256[:8]),
            "; ".join(f"{count:,} {reason}" for reason, count in s.dropped.items()),
            *(f"{s.rows_read:,}", f"{s.rows_kept:,}"),
        ]
        for s in city.sources
    ]
    header = ["Layer", "File", "Format", "Date", "SHA-256", "Dropped", "Read", "Kept"]
    note = "The date is the one that the data states, or else that of the file."
    return Table("Sources", header, rows, note, text_columns=6)
