"""The demand that the plan is made for, how it fits real use, and other fleets."""

from pandas import DataFrame

from chargeplan.demand.power import EU_KW_PER_BATTERY_CAR, EU_KW_PER_HYBRID
from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.annex.frames import Columns, as_table, with_years
from chargeplan.report.blocks import Drawn, Table
from chargeplan.report.council.assumptions import origin_label
from chargeplan.report.language import Language, english, is_known

_MODELS = {
    "uncalibrated": "Our defaults",
    "calibrated": "Fitted to the log",
    "own_past": "Each station's own past",
}


def demand(run: Run, plan: Plan) -> list[Drawn]:
    say, tables = english(run.config), plan.tables
    blocks: list[Drawn] = [_years(plan, say)]
    if "assumptions_demand" in tables:
        blocks.append(_assumptions(tables["assumptions_demand"], say))
    if "power" in tables:
        blocks.append(_power(tables["power"], say))
    if "fit" in tables:
        blocks.append(_fit(tables["fit"], say))
    if "audit" in tables:
        blocks.append(_audit(tables["audit"], say))
    return blocks


def _years(plan: Plan, say: Language) -> Table:
    columns: Columns = {
        "Year": ("year", str),
        "Electric cars": ("cars", say.number),
        "Demand, kWh a day": ("demand_kwh", say.number),
        **(
            {"Budget added": ("budget", say.money)}
            if "budget" in plan.figures
            else {"Target": ("target", lambda share: say.percent(share, 1))}
        ),
        "Served": ("served", lambda share: say.percent(share, 1)),
        "Without the plan": ("served_without_plan", lambda share: say.percent(share, 1)),
        "New sites": ("new_stations", say.number),
        "New chargers": ("chargers", say.number),
        "Cost": ("cost", say.money),
    }
    return as_table("The plan year by year", plan.years, columns, "All are estimates.")


def _assumptions(table: DataFrame, say: Language) -> Table:
    rows = [
        [
            row.label,
            origin_label(row.origin, row.source, say),
            say.percent(row.value, 1)
            if row.unit == "share"
            else f"{round(row.value, 3 if row.value < 10 else 1):,.7g} {row.unit}",
        ]
        for row in table.fillna({"unit": ""}).itertuples()
    ]
    return Table("What the demand rests on", ["Figure", "Source", "Value"], rows, text_columns=2)


def _power(table: DataFrame, say: Language) -> Table:
    columns: Columns = {
        "Year": ("year", str),
        "Battery cars": ("battery_cars", say.number),
        "Plug-in hybrids": ("hybrids", say.number),
        "Existing, kW": ("existing_kw", say.number),
        "Of that assumed, kW": ("assumed_kw", say.number),
        "New, kW": ("new_kw", say.number),
        "Installed, kW": ("installed_kw", say.number),
        "EU yardstick, kW": ("yardstick_kw", say.number),
    }
    note = (
        f"Regulation (EU) 2023/1804 asks each member state for {EU_KW_PER_BATTERY_CAR:g} kW of "
        f"public charging for each battery car and {EU_KW_PER_HYBRID:g} kW for each plug-in "
        "hybrid. Existing chargers count at the power that the register states, and at an assumed "
        "power where it states none."
    )
    return as_table("Installed power against the EU's yardstick", table, columns, note)


def _fit(fit: DataFrame, say: Language) -> Table:
    columns: Columns = {
        "Left out of the fit": ("left_out", str),
        "Prediction": ("model", _MODELS.__getitem__),
        "Stations": ("stations", say.number),
        "Rank correlation (Spearman)": ("spearman", lambda value: say.number(value, 2)),
        "Error, as a share of the energy": ("error_share", say.percent),
    }
    note = "Each prediction is judged on stations or months that it has not seen."
    return as_table("How well the demand fits real use", fit, columns, note, text_columns=2)


def _audit(audit: DataFrame, say: Language) -> Table:
    full = [
        f"{say.percent(row.full_share)} (estimate)"
        if row.full_is_estimated and is_known(row.full_share)
        else say.percent(row.full_share)
        for row in audit.itertuples()
    ]
    columns: Columns = {
        "Station": ("name", str),
        "Type": ("technology", str),
        "Verdict": ("verdict", str),
        "Chargers": ("chargers", say.number),
        "Sessions a day": ("sessions", lambda value: say.number(value, 1)),
        "Served, kWh a day": ("energy_kwh", say.number),
        "Wanted, kWh a day (estimate)": ("wanted_kwh", say.number),
        "All taken at the busiest hour": ("full", str),
        "Added by the plan": ("chargers_added", say.number),
    }
    table = audit.assign(full=full, name=audit["name"].fillna(audit["site_id"]))
    note = "A busy station's log shows what it served, which is less than what drivers wanted."
    return as_table("Existing stations by their real use", table, columns, note, text_columns=3)


def other_fleets(run: Run, plan: Plan) -> list[Drawn]:
    say, tables, blocks = english(run.config), plan.tables, list[Drawn]()
    if len(cases := tables.get("cases", ())):
        blocks.append(_cases(cases, say))
    if len(stages := tables.get("stages", ())):
        columns: Columns = {
            "Planned for": ("year", str),
            "New chargers": ("chargers", say.number),
            "Cars forecast": ("cars", say.number),
            "Due at this many cars": ("due_at_cars", lambda n: say.number(n) if n else "due now"),
            "Due with the low fleet": ("low_case_year", str),
            "Due with the high fleet": ("high_case_year", str),
        }
        table = with_years(stages, "low_case_year", "high_case_year")
        note = "A stage falls due when the chargers before it no longer meet the target."
        blocks.append(as_table("When each stage falls due", table, columns, note))
    return blocks


def _cases(cases: DataFrame, say: Language) -> Table:
    names = list(dict.fromkeys(cases["case"]))
    wide = cases.pivot(index="year", columns="case", values=["cars", "served"])
    rows = [
        [
            str(year),
            *(say.number(row["cars", name]) for name in names),
            *(say.percent(row["served", name], 1) for name in names),
        ]
        for year, row in wide.iterrows()
    ]
    header = ["Year", *(f"{what}, {name}" for what in ("Cars", "Served") for name in names)]
    return Table("The same plan under a low and a high fleet", header, rows)
