"""Whether the plan pays: costs, energy sold and present value, by site and in all.

The costs are split as by Lazari and Chassiakos (2023) into building, running and maintenance, with
the connection to the grid and the energy bought beside them.
"""

import numpy as np
import pandas as pd
from pandas import DataFrame, Series

from chargeplan.config.pipeline import Config
from chargeplan.model.plan import Plan
from chargeplan.planning.money_prices import finance_assumptions, prices_in_euros

DAYS = 365
_COSTS = ["building_cost", "connection_cost", "running_cost", "maintenance_cost", "energy_cost"]
_FLOWS = [*_COSTS, "revenue", "energy_kwh"]
_EUROS = ("eur", "euro", "euros", "€")
_PLACE = ["site_id", "technology", "year"]


def money_tables(config: Config, plan: Plan) -> dict[str, DataFrame]:
    """The money of the new chargers over their life, for each `case` of the table `case_use`.

    `money` has a row for each case: building_cost, connection_cost, running_cost, maintenance_cost,
    energy_cost, revenue and energy_kwh (none discounted), present_value, break_even_year (missing
    if never), break_even_share (of that energy, which must be sold for a present value of zero),
    subsidy (what the whole plan lacks), subsidy_by_site (if each site must pay for itself), sites
    and unaided_sites. `site_money` has the same up to subsidy for each case and site_id, with name
    and unaided. `cash_flow` has the first seven for each case and year, with net, discounted and
    cumulative. `assumptions_finance` is `finance_assumptions`.
    """
    if plan.build_list.empty:
        return {}
    assumptions = finance_assumptions(config)
    lives = _lives(plan.build_list, assumptions, config)
    cases = plan.tables["case_use"].groupby("case", sort=False)
    flows = pd.concat(
        [_flows(lives, use, plan, assumptions).assign(case=case) for case, use in cases]
    )
    flows["net"] = flows["revenue"] - flows[_COSTS].sum(axis=1)
    ahead = flows["year"] - plan.years["year"].iloc[0]
    worth = (1 + config.finance.discount_rate) ** -ahead.astype("float64")
    flows["discounted"] = flows["net"] * worth
    flows["margin"] = (flows["revenue"] - flows["energy_cost"]) * worth

    cash_flow, money = _accounts(flows, ["case"])
    sites = _accounts(flows, ["case", "site_id"])[1]
    sites.insert(2, "name", sites["site_id"].map(plan.sites.set_index("site_id")["name"]))
    sites["unaided"] = sites["present_value"] >= 0
    by_site = sites.groupby("case").agg(
        subsidy_by_site=("subsidy", "sum"),
        sites=("site_id", "size"),
        unaided_sites=("unaided", "sum"),
    )
    return {
        "money": money.join(by_site, on="case"),
        "site_money": sites,
        "cash_flow": cash_flow,
        "assumptions_finance": assumptions,
    }


def money_warnings(config: Config) -> tuple[str, ...]:
    """A warning if prices that are assumed in euros stand under another currency."""
    keys = prices_in_euros(config)
    if not keys or config.currency.strip().casefold() in _EUROS:
        return ()
    return (
        f"Our assumed prices are in euros, and are shown as {config.currency} without conversion. "
        f"Set {', '.join(keys)}.",
    )


def _price(assumptions: DataFrame, key: str, technologies: Series) -> Series:
    values = assumptions[assumptions["key"] == key].set_index("technology")["value"]
    return technologies.map(values) if values.index.notna().all() else values.iloc[0]


def _lives(build_list: DataFrame, assumptions: DataFrame, config: Config) -> DataFrame:
    """Each row of the build list in each year of its life, with the costs that use leaves alone."""
    life = config.finance.life_years
    rows = DataFrame(build_list).iloc[np.repeat(np.arange(len(build_list)), life)]
    rows = rows.reset_index(drop=True)
    age = np.tile(np.arange(life), len(build_list))
    building_cost = rows["cost"] - rows["connection_cost"]
    running = _price(assumptions, "running_per_charger", rows["technology"])
    return rows[["site_id", "technology", "chargers"]].assign(
        year=rows["year"] + age,
        building_cost=building_cost.where(age == 0, 0),
        connection_cost=rows["connection_cost"].where(age == 0, 0),
        running_cost=rows["chargers"] * running,
        maintenance_cost=(building_cost - rows["setup_cost"]) * config.finance.maintenance_share,
    )


def _flows(lives: DataFrame, use: DataFrame, plan: Plan, assumptions: DataFrame) -> DataFrame:
    """A site's chargers share its energy evenly. After the plan's last year, use stays level."""
    years = plan.years["year"].to_numpy()
    planned = years[np.searchsorted(years, lives["year"], side="right") - 1]
    totals = use.groupby(_PLACE)[["energy_kwh", "chargers"]].sum()
    each_kwh = (totals["energy_kwh"] / totals["chargers"]).rename("each_kwh")
    daily_kwh = lives.assign(year=planned).join(each_kwh, on=_PLACE)["each_kwh"].fillna(0)
    energy_kwh = DAYS * daily_kwh * lives["chargers"]
    return lives.assign(
        energy_kwh=energy_kwh,
        energy_cost=energy_kwh * _price(assumptions, "energy_price_per_kwh", lives["technology"]),
        revenue=energy_kwh * _price(assumptions, "tariff_per_kwh", lives["technology"]),
    )


def _accounts(flows: DataFrame, keys: list[str]) -> tuple[DataFrame, DataFrame]:
    """The flows of each account by year, and its totals.

    An account breaks even in the year from which its discounted balance stays at zero or above.
    """
    order = {case: rank for rank, case in enumerate(flows["case"].unique())}
    yearly = flows.groupby([*keys, "year"], as_index=False)[
        [*_FLOWS, "net", "discounted", "margin"]
    ].sum()
    yearly = yearly.sort_values("case", key=lambda cases: cases.map(order), kind="stable")
    yearly["cumulative"] = yearly.groupby(keys)["discounted"].cumsum()
    lowest_ahead = yearly.iloc[::-1].groupby(keys)["cumulative"].cummin()
    accounts = yearly.assign(clear=yearly["year"].where(lowest_ahead >= 0)).groupby(
        keys, sort=False
    )
    totals = accounts[_FLOWS].sum()
    totals["present_value"] = accounts["cumulative"].last()
    totals["break_even_year"] = accounts["clear"].min().astype("float64")
    margin = accounts["margin"].sum()
    totals["break_even_share"] = 1 - totals["present_value"] / margin.where(margin > 0)
    totals["subsidy"] = (-totals["present_value"]).clip(lower=0)
    return yearly.drop(columns="margin").reset_index(drop=True), totals.reset_index()
