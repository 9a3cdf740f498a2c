"""Who gains: people and places in reach, by need and by district, today and with the plan."""

import pandas as pd
from pandas import DataFrame

from chargeplan.model.criteria import Criterion
from chargeplan.planning.fairness_walks import walk_m
from chargeplan.planning.run import Run
from chargeplan.report.blocks import NONE, Table
from chargeplan.report.council.labels import criterion_label, estimate, is_estimated
from chargeplan.report.council.parts import Bar, Bars, Part, Piece
from chargeplan.report.language import Language, is_known

# People first, then the planner's own criteria. The annex has the criteria that are left out.
_PEOPLE, _PLACES = ("homes", "priority", "C2.1", "C2.2"), ("C1.1", "C1.2", "C6")
_MOST_DISTRICTS = 24


def reached(run: Run, name: str) -> tuple[Criterion, float, float] | None:
    """The criterion, and the share of its whole that is in reach today and with the plan."""
    choice = run.choice
    criterion = next((c for c in choice.criteria if c.id == name), None)
    if criterion is None or not (total := choice.totals.get(name)):
        return None
    today, planned = choice.today[name], choice.scores(choice.beam.middle)[name]
    return criterion, (today or 0) / total, (planned or 0) / total


def _from_to(today: float, planned: float, say: Language) -> str:
    if not is_known(planned):
        return NONE
    return f"{say.percent(today)} \N{RIGHTWARDS ARROW} {say.percent(planned)}"


def who_gains(run: Run, say: Language) -> Part:
    tables = run.plan.tables if run.plan else {}
    names = dict.fromkeys([*_PEOPLE, *run.config.siting.own_criteria, *_PLACES])
    bars = [
        _bar(criterion_label(criterion, say), today, planned, say)
        for criterion, today, planned in filter(None, (reached(run, name) for name in names))
    ]
    note = say(
        "The share that has a public station in reach. The dark bar and the first figure are "
        "today; the whole bar and the second figure are with the plan."
    )
    pieces: list[Piece] = [Bars("", bars, note)] if bars else []
    if "fifths" in tables:
        pieces.append(_fifths(run, tables["fifths"], say))
    if "longest_walks" in tables:
        pieces += _longest_walk(tables["longest_walks"], say)
    if "districts" in tables:
        pieces.append(_districts(run, tables["districts"], say))
    return Part("gains", say("Who gains"), pieces)


def _bar(label: str, today: float, planned: float, say: Language) -> Bar:
    return Bar(label, today, planned, _from_to(today, planned, say))


def fifth_label(fifth: int, say: Language) -> str:
    labels = (
        say("Neediest fifth"),
        say("Second fifth"),
        say("Middle fifth"),
        say("Fourth fifth"),
        say("Least needy fifth"),
    )
    return labels[fifth - 1]


def _fifths(run: Run, fifths: DataFrame, say: Language) -> Bars:
    bars = [
        _bar(fifth_label(row.fifth, say), row.residents_today, row.residents_plan, say)
        for row in fifths.dropna(subset="residents_plan").itertuples()
    ]
    reach = say("Residents within {reach}", reach=say.measure(walk_m(run.config), "m"))
    note = estimate(reach, say, estimated=is_estimated(run.city, "population"))
    return Bars(say("By need of the neighbourhood"), bars, note)


def _longest_walk(walks: DataFrame, say: Language) -> list[str]:
    walks = walks.dropna(subset="walk_plan_m")
    if walks.empty:
        return []
    worst = walks.iloc[0]
    text = say(
        "With the plan, the households without home charging that are furthest from a station "
        "have about {distance} to go.",
        distance=say.measure(worst["walk_plan_m"] / 1000, "km", decimals=1),
    )
    if pd.notna(worst["place"]):
        text += " " + say("They live near {place}.", place=worst["place"])
    return [text]


def district_names(districts: DataFrame, say: Language) -> list[str]:
    return list(districts["name"].fillna(districts["district_id"]).fillna(say("In no district")))


def _districts(run: Run, districts: DataFrame, say: Language) -> Table:
    table = districts.assign(name=district_names(districts, say))
    shown = table.nlargest(_MOST_DISTRICTS, "cost").sort_index()
    has_homes = table["homes_plan"].notna().any()
    header = [
        *(say("District"), say("Chargers today"), say("New sites"), say("New chargers")),
        *(estimate(say("Cost"), say), say("Residents in reach")),
    ]
    rows = [
        [
            row.name,
            *map(say.number, (row.points_today, row.new_stations, row.chargers)),
            say.money(row.cost),
            _from_to(row.residents_today, row.residents_plan, say),
            *([_from_to(row.homes_today, row.homes_plan, say)] if has_homes else []),
        ]
        for row in shown.itertuples()
    ]
    if has_homes:
        label = say("Households without home charging in reach")
        header.append(estimate(label, say, estimated=is_estimated(run.city, "homes")))
    total = [
        say("Total"),
        *map(say.number, table[["points_today", "new_stations", "chargers"]].sum()),
        say.money(table["cost"].sum()),
    ]
    note = say(
        "In reach means within {reach} of a station, today and with the plan.",
        reach=say.measure(walk_m(run.config), "m"),
    )
    if len(shown) < len(table):
        note += " " + say(
            "These are the {n} districts where most is spent. The total and the annex have all.",
            n=say.number(len(shown)),
        )
    total += [""] * (len(header) - len(total))
    return Table(say("By district"), header, rows, note, total=total)
