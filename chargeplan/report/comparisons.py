"""Tables that set the recommended plan against other plans, and against what is possible."""

from collections.abc import Mapping

import numpy as np

from chargeplan.model.criteria import Criterion
from chargeplan.model.study import study_title
from chargeplan.planning.choice import Choice
from chargeplan.planning.run import Run
from chargeplan.report.blocks import NONE, Table
from chargeplan.report.tables import headings, signed

_NO_REGRET_ROWS = 15


def _shown(criterion: Criterion, value: float | None) -> str:
    return NONE if value is None else criterion.format(value)


def all_plans(run: Run) -> Table:
    """Every method's plans on the same criteria, a column for each."""
    choice, middle = run.choice, run.choice.beam.middle
    criteria, cost = choice.alternatives.coverage_criteria, choice.alternatives.costs[middle]
    count = len(choice.chosen)
    if run.plan:
        count, cost = run.plan.new_stations, run.plan.cost
    columns: dict[str, tuple[int, float, Mapping[str, float | None]]] = {
        "Today": (0, 0, choice.today),
        "Recommended": (count, cost, choice.scores(middle)),
    }
    for s in run.studies:
        columns[study_title(s.study.label)] = (len(s.study.stations), s.cost, s.scores)
    rows = [
        ["New stations", *(f"{count:,}" for count, _, _ in columns.values())],
        [
            f"Building cost (estimate), {run.config.currency}",
            *(f"{cost:,.0f}" for _, cost, _ in columns.values()),
        ],
        *(
            [heading, *(_shown(c, scores.get(c.id)) for _, _, scores in columns.values())]
            for c, heading in zip(criteria, headings(criteria), strict=True)
        ),
    ]
    note = (
        "Each method's plan is shown as the method made it. The methods answer different questions "
        "and their plans differ in size. Sizing prices each charger; the other methods take one "
        "price for a whole station."
    )
    if run.plan is None:
        note += (
            " Any of these can enter the choice: see decision.include, or the command chargeplan "
            "explore."
        )
    return Table("All plans side by side", ["", *columns], rows, note)


def against_the_possible(choice: Choice) -> Table:
    optimum, plan = choice.optimum, choice.scores(choice.beam.middle)
    criteria = [c for c in choice.criteria if c.id in optimum.best]
    rows = []
    for c, heading in zip(criteria, headings(criteria), strict=True):
        value, best, bound = plan[c.id] or 0, optimum.best[c.id], optimum.bound[c.id]
        ratio = (value, best) if c.maximised else (best, value)
        reached = f"{ratio[0] / ratio[1]:.0%}" if ratio[1] else NONE
        limit = "proven" if best == bound else c.format(bound)
        rows.append([heading, c.format(value), c.format(best), reached, limit])
    header = ["Criterion", "The plan", "Best for this alone", "Reached", "Bound"]
    note = (
        "Each best value comes from a different plan, made for that one criterion. It is either "
        "proven to be the best there is, or no plan of these candidates can pass the bound."
    )
    return Table("How near the plan comes to what is possible", header, rows, note)


def gains(choice: Choice) -> list[Table]:
    """What optimising adds to random draws."""
    criteria = choice.alternatives.coverage_criteria
    tables: list[Table] = []
    for gain in choice.optimum.gains:
        if gain.improved is None:
            continue
        after = choice.scores(gain.improved)
        shares = [_relative_gain(c, gain.before[c.id], after[c.id]) for c in criteria]
        rows = [
            [name, _shown(c, gain.before[c.id]), _shown(c, after[c.id]), _percent(share)]
            for c, name, share in zip(criteria, headings(criteria), shares, strict=True)
        ]
        known = [share for share in shares if share is not None]
        rows.append(["Mean", "", "", _percent(float(np.mean(known)) if known else None)])
        header = ["Criterion", gain.reference, f"Improved (plan {gain.improved})", "Gain"]
        note = (
            "The most even of the random plans, and a plan that is no worse on any criterion. "
            "It need not be the recommended plan, which is chosen for its weakest criterion and "
            "may give up a little on several others for that."
        )
        tables.append(Table("What optimising adds", header, rows, note, folded=bool(tables)))
    return tables


def _relative_gain(criterion: Criterion, before: float | None, after: float | None) -> float | None:
    """How much better `after` is, as a share of `before`."""
    if not before or after is None:
        return None
    return (after - before if criterion.maximised else before - after) / before


def _percent(share: float | None) -> str:
    return NONE if share is None else f"{share:.0%}"


def no_regret(choice: Choice) -> Table:
    free = choice.sites[~choice.sites["mandatory"] & (choice.sites["good_plan_share"] > 0)]
    top = free.sort_values("good_plan_share", ascending=False, kind="stable")[:_NO_REGRET_ROWS]
    numbers = choice.chosen["station"]
    rows = [
        [s.name, s.site_id, str(numbers.get(s.Index, "not in it")), f"{s.good_plan_share:.0%}"]
        for s in top.itertuples()
    ]
    note = (
        "We tried 2,000 random weightings of the criteria and took the best plan for each. A site "
        "in nearly all of them is worth building whatever one cares about most. The "
        "recommended plan can lack it, since that is chosen for its weakest criterion."
    )
    header = ["Site", "Site id", "No. in the plan", "Share of best plans"]
    return Table("No-regret sites", header, rows, note, text_columns=2)


def build_order(choice: Choice) -> Table:
    criteria = choice.alternatives.coverage_criteria
    values = choice.build_order[[c.id for c in criteria]].to_numpy()
    today = np.array([[choice.today[c.id] for c in criteria]], float)
    sites = choice.chosen.loc[choice.build_order["site_no"]]
    rows = [
        [
            *(str(site.build_order), f"{site.station}: {site.name}"),
            *(
                NONE if np.isnan(v) else "" if not round(v, 1) else signed(c, v)
                for c, v in zip(criteria, added, strict=True)
            ),
        ]
        for site, added in zip(
            sites.itertuples(), np.diff(values, axis=0, prepend=today), strict=True
        )
    ]
    note = "Each step builds the station that then delivers most of what the whole plan adds."
    header = ["Step", "Station", *headings(criteria)]
    return Table(
        "What each station adds, in build order", header, rows, note, text_columns=2, folded=True
    )
