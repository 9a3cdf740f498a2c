"""The recommended plan against the other plans that were given chargers and years."""

from pandas import DataFrame, Series

from chargeplan.common.text import counted
from chargeplan.decision.weights import weights_of
from chargeplan.model.plan import Plan
from chargeplan.model.study import study_title
from chargeplan.planning.run import Run
from chargeplan.report.blocks import Drawn, Table
from chargeplan.report.language import Language, english
from chargeplan.report.tables import headings

_ORIGINS = {
    "joint:weights": "Searched for the planner's weights",
    "joint:refined": "Searched for the planner's weights, refined",
    "joint:proposal": "Searched from the best proposal",
    "joint:explored": "Searched while exploring",
    "joint:less-premium": "With a smaller premium",
    "joint:more-premium": "With a larger premium",
    "joint:residents": "Residents first",
    "joint:transit": "Public transport first",
    "joint:roads": "Main roads first",
    "joint:destinations": "Destinations first",
    "siting:drawn": "Siting: best drawn plan",
    "siting:optimised": "Siting: best optimised plan",
}
_MODELS = {"p_median": "p-median", "max_cover": "covering"}
# As many columns of plans as fit a printed page.
_MOST_COLUMNS = 9


def plan_title(plan: Plan, role: str, origin: str) -> str:
    if role == "recommended":
        return "Recommended"
    if origin == "cheapest":
        return "Most demand served" if plan.trades_demand else "Cheapest"
    stem, _, model = origin.rpartition(":")
    return _ORIGINS.get(origin) or study_title(f"{stem}:{_MODELS.get(model, model)}")


def how_chosen(run: Run, plan: Plan) -> list[Drawn]:
    """The table of rivals, the methods' plans, and the rivals criterion by criterion."""
    if (rivals := plan.tables.get("rivals")) is None:
        return []
    say, order = english(run.config), {"recommended": 0, "cheapest": 1, "rival": 2, "method": 3}
    shown = rivals[rivals["role"].isin(list(order))].sort_values("gain", ascending=False)
    shown = shown.sort_values("role", key=lambda roles: roles.map(order), kind="stable")
    titles = [plan_title(plan, row.role, row.origin) for row in shown.itertuples()]
    shown = shown.assign(title=titles)
    searched, methods = shown[shown["role"] != "method"], shown[shown["role"] == "method"]
    gain = (
        "Gain is the weighted geometric mean of the criteria, against the plan that minds only "
        "cost and demand."
    )
    return [
        _method(run, plan, len(rivals), say),
        _plans("The recommended plan and its rivals", searched, gain, say),
        *_nearest_method(shown.iloc[0], methods, say),
        _plans(
            "How near each method came",
            methods,
            "Each method's best proposal, once it is given chargers and years for the same demand "
            "at the same prices, with those of the grid. That may add sites to it or leave some "
            "empty, so its figures differ from those in the method's own section.",
            say,
        ),
        _by_criterion(run, searched.head(_MOST_COLUMNS)),
    ]


def _method(run: Run, plan: Plan, equipped: int, say: Language) -> str:
    premium = say.percent(plan.figures.get("premium", run.config.decision.premium), 1)
    if plan.trades_demand:
        limit = f"gives up at most {premium} of the most demand that new chargers could serve"
    else:
        limit = f"meets the target for at most {premium} more than the cheapest plan found"
    text = (
        f"{counted(len(run.choice.alternatives.plans), 'plan')} were scored on the criteria, "
        f"{equipped:,} of them with chargers and years. A plan is within the brief if it keeps the "
        f"council's terms and {limit}. Among those, Light Beam Search chose by the weights of the "
        "criteria and any preferences."
    )
    if bound := plan.figures.get("cost_bound"):
        text += f" It is proven that no plan meets the target for less than {say.money(bound)}."
    return text


def _plans(title: str, plans: DataFrame, note: str, say: Language) -> Table:
    rows = [
        [
            row.title,
            "yes" if row.within_brief else "no",
            *map(say.number, (row.new_stations, row.chargers)),
            say.money(row.cost),
            say.percent(row.served, 1),
            f"{row.gain:+.1%}",
            say.number(row.shared_sites),
        ]
        for row in plans.itertuples()
    ]
    header = ["Plan", "Within the brief", "New sites", "New chargers", "Cost (estimate)"]
    header += ["Demand served", "Gain", "Sites shared with the recommended"]
    return Table(title, header, rows, note, text_columns=2)


def _nearest_method(recommended: Series, methods: DataFrame, say: Language) -> list[str]:
    if methods.empty:
        return []
    within = methods[methods["within_brief"]]
    if len(within):
        best, lead = within.iloc[0], "Of the methods' own plans within the brief, the best is"
    else:
        value = methods["served"] / methods["cost"].clip(lower=1)
        best = methods.loc[value.idxmax()]
        lead = "No method's own plan is within the brief. The most for the money is served by"
    return [
        f"{lead} “{best['title']}”: {say.percent(best['served'], 1)} of demand for "
        f"{say.money(best['cost'])} with a gain of {best['gain']:+.1%}, where the recommended plan "
        f"serves {say.percent(recommended['served'], 1)} for {say.money(recommended['cost'])} with "
        f"{recommended['gain']:+.1%}."
    ]


def _by_criterion(run: Run, plans: DataFrame) -> Table:
    alternatives = run.choice.alternatives
    criteria = alternatives.coverage_criteria
    values = alternatives.coverage_values[plans["alternative_id"]].T
    weights = weights_of(criteria, run.config.decision)
    rows, shades = [], []
    for c, heading, weight, row in zip(criteria, headings(criteria), weights, values, strict=True):
        rows.append([heading, f"{weight:.3g}", *map(c.format, row)])
        better = (row - row[0]) * (1 if c.maximised else -1) / (abs(row[0]) or 1)
        shades.append([0, 0, *(5 * better).clip(-1, 1)])
    note = "A figure in bold on blue is better than the recommended plan's. One on orange is worse."
    header = ["Criterion", "Weight", *plans["title"]]
    return Table("The rivals on each criterion", header, rows, note, shades=shades)
