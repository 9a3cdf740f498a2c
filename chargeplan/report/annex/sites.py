"""One row for each site: how busy it will be, whether it can wait, and whether it pays."""

from pandas import DataFrame

from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.annex.frames import Columns, as_table, with_years
from chargeplan.report.blocks import Drawn
from chargeplan.report.council.money import break_even
from chargeplan.report.council.sites import last_use
from chargeplan.report.language import english


def site_by_site(run: Run, plan: Plan) -> list[Drawn]:
    say, tables, sites = english(run.config), plan.tables, DataFrame(plan.sites)
    table = sites.assign(site=sites["station"].astype("str") + ": " + sites["name"])
    table = table.set_index("site_id")[["site", "year"]]
    columns: Columns = {}
    if len(tables.get("use", ())):
        last = plan.years["year"].iloc[-1]
        table = table.join(last_use(plan))
        columns |= {
            f"Chargers in {last}": ("chargers", say.number),
            "Energy, kWh a day": ("energy_kwh", say.number),
            "Chance of a free charger at the busiest hour": ("chance_free", say.percent),
        }
    if len(robust := tables.get("robust_sites", ())):
        robust = with_years(robust, "low_case_year").set_index("site_id")
        table = table.join(robust[["low_case_year", "needed_in_every_case"]])
        columns |= {
            "Planned for": ("year", str),
            "Needed with the low fleet": ("low_case_year", str),
            "Needed in every case": ("needed_in_every_case", lambda flag: "yes" if flag else "no"),
        }
    if len(money := tables.get("site_money", ())):
        central = money[money["case"] == "central"].set_index("site_id")
        years = [break_even(year, say) for year in central["break_even_year"]]
        table = table.join(central[["present_value"]].assign(breaks_even=years))
        columns |= {
            "Present value": ("present_value", say.money),
            "Breaks even in": ("breaks_even", str),
        }
    if table.empty or not columns:
        return []
    note = (
        "Estimates at central demand. One site's use is much less sure than that of the whole "
        "network. Where a site has two kinds of charger, the chance is that of the busier kind. "
        "plan.xlsx has each site's costs and income in all three cases."
    )
    return [as_table("Use, need and money", table, {"Site": ("site", str), **columns}, note)]
