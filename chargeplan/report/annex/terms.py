"""The plan against the council's terms: districts, need, the grid, money and changes."""

import math

import pandas as pd
from pandas import DataFrame

from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.annex.frames import Columns, as_table
from chargeplan.report.blocks import Drawn, Table
from chargeplan.report.council.gains import district_names, fifth_label
from chargeplan.report.council.labels import is_estimated
from chargeplan.report.council.money import money_labels, price_label
from chargeplan.report.language import Language, english
from chargeplan.report.phrases import positions

_MOST_YEARS = 10


def fairness(run: Run, plan: Plan) -> list[Drawn]:
    say, tables, blocks = english(run.config), plan.tables, list[Drawn]()
    reach: Columns = {
        "Residents": ("residents", say.number),
        "New sites": ("new_stations", say.number),
        "New chargers": ("chargers", say.number),
        "Cost (estimate)": ("cost", say.money),
        "Residents in reach today": ("residents_today", say.percent),
        "Residents in reach with the plan": ("residents_plan", say.percent),
        "Households without home charging": ("without_home_charging", say.number),
        "Of those, in reach today": ("homes_today", say.percent),
        "Of those, in reach with the plan": ("homes_plan", say.percent),
    }
    estimated = [name for name in ("population", "homes") if is_estimated(run.city, name)]
    note = "".join(f"The layer of {name} is an estimate. " for name in estimated)
    if (districts := tables.get("districts")) is not None:
        districts = districts.assign(name=district_names(districts, say))
        columns: Columns = {
            "District": ("name", str),
            "Stations today": ("stations_today", say.number),
        }
        blocks.append(as_table("Districts", districts, columns | reach, note))
    if (fifths := tables.get("fifths")) is not None:
        walks: Columns = {
            "Mean walk today, m": ("walk_today_m", say.number),
            "Mean walk with the plan, m": ("walk_plan_m", say.number),
        }
        first: Columns = {"Areas": ("fifth", lambda fifth: fifth_label(fifth, say))}
        blocks.append(as_table("Fifths of need", fifths, first | reach | walks, note))
    if len(longest := tables.get("longest_walks", ())):
        blocks.append(_longest_walks(longest, note, say))
    return blocks


def _longest_walks(walks: DataFrame, note: str, say: Language) -> Table:
    columns: Columns = {
        "Near": ("place", str),
        **({"District": ("district", str)} if walks["district"].notna().any() else {}),
        "Latitude, longitude": ("position", str),
        "Households without home charging": ("without_home_charging", say.number),
        "Today, m": ("walk_today_m", say.number),
        "With the plan, m": ("walk_plan_m", say.number),
    }
    how = "follow streets and paths" if walks["on_foot"].all() else "are straight lines"
    note += f"Distances to the nearest station {how}."
    table = walks.assign(position=positions(walks))
    return as_table("The longest walks", table, columns, note, text_columns=len(columns) - 3)


def grid(run: Run, plan: Plan) -> list[Drawn]:
    if (loads := plan.tables.get("substations")) is None:
        return []
    say = english(run.config)
    years = sorted(loads.loc[loads["added_kva"] > 0, "year"].unique())
    step = math.ceil(len(years) / _MOST_YEARS) or 1
    years = years[::-step][::-1]
    rows = []
    for name, own in loads.groupby("substation"):
        last, by_year = own.iloc[-1], own.set_index("year")["load_kva"]
        rows.append(
            [
                *(name, say.number(last["sites"])),
                "unknown" if pd.isna(last["spare_kva"]) else say.number(last["spare_kva"]),
                *map(say.number, by_year[years]),
                say.number(last["over_kva"]),
                *map(say.money, own[["reinforcement_cost", "cable_cost"]].sum()),
            ]
        )
    header = ["Substation", "Sites", "Spare, kVA", *(f"Load by {year}, kVA" for year in years)]
    header += ["Above the spare, kVA", "Reinforcement", "Cable"]
    note = (
        "The load is what the plan has added by the end of the year: an estimate, at "
        f"{say.percent(run.config.sizing.brief.grid.simultaneity)} of the new chargers' power."
    )
    return [Table("Substations", header, rows, note)]


def money(run: Run, plan: Plan) -> list[Drawn]:
    say, tables, blocks = english(run.config), plan.tables, list[Drawn]()
    amounts: Columns = {label: (name, say.money) for name, label in money_labels(say).items()}
    if len(flow := tables.get("cash_flow", ())):
        columns: Columns = {label: column for label, column in amounts.items() if column[0] in flow}
        columns |= {"Net": ("net", say.money), "Discounted, in all": ("cumulative", say.money)}
        central, note = flow[flow["case"] == "central"], "Estimates at central demand."
        blocks.append(as_table("Cash flow", central, {"Year": ("year", str), **columns}, note))
    if (prices := tables.get("assumptions_finance")) is not None:
        rows = [
            [
                price_label(row.key, row.technology, say),
                "the planner" if row.given else "our assumption",
                f"{row.value:,.6g}",
            ]
            for row in prices.itertuples()
        ]
        header, note = ["Figure", "From", "Value"], "The prices that we assume are in euros."
        blocks.append(Table("What the money rests on", header, rows, note, text_columns=2))
    return blocks


def changes(run: Run, plan: Plan) -> list[Drawn]:
    if (table := plan.tables.get("changes")) is None:
        return []
    say, changed = english(run.config), table[table["change"] != "kept"]
    if changed.empty:
        return ["Every site of the earlier plan stays as it was."]

    def year(value: float) -> str:
        return str(int(value))

    columns: Columns = {
        "Site": ("name", str),
        "Site id": ("site_id", str),
        "Change": ("change", str),
        "Year before": ("year_before", year),
        "Year now": ("year", year),
        "Chargers before": ("chargers_before", say.number),
        "Chargers now": ("chargers", say.number),
        "Change in cost": ("cost_change", say.money),
    }
    note = f"Sites that stay as they were, and are not shown: {len(table) - len(changed):,}."
    return [as_table("Changes against the earlier plan", changed, columns, note, text_columns=3)]
