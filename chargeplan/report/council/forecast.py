"""What the demand rests on, what another fleet would mean, and how busy the chargers will be."""

from pandas import DataFrame

from chargeplan.model.plan import Plan
from chargeplan.report.council.labels import roughly
from chargeplan.report.language import Language

# A driver who finds all chargers taken more often than this will not rely on the site.
_BUSY = 0.5
_MOSTLY_SERVED = 0.95


def demand_basis(plan: Plan, say: Language) -> list[str]:
    last = plan.years.iloc[-1]
    lines = [
        say(
            "All figures follow from a forecast of {cars} electric cars in {year}, which take "
            "{energy} a day from public chargers.",
            cars=say.number(last["cars"]),
            year=int(last["year"]),
            energy=say.measure(last["demand_kwh"], "kWh"),
        )
    ]
    assumed = plan.tables.get("assumptions_demand")
    if assumed is not None and (assumed["key"] == "calibration_factor").any():
        lines.append(say("That estimate is fitted to the recorded use of today's chargers."))
    elif plan.figures.get("demand_is_estimated"):
        lines.append(say("That is an estimate, and has not been checked against local use."))
    return lines


def other_fleets(plan: Plan, say: Language) -> list[str]:
    lines, tables = [], plan.tables
    if len(cases := tables.get("cases", ())):
        lines += _cases(cases, say)
    if len(robust := tables.get("robust_sites", ())):
        lines.append(
            say(
                "Sites that are needed in every case: {n} of {all}.",
                n=say.number(robust["needed_in_every_case"].sum()),
                all=say.number(len(robust)),
            )
        )
    stages = tables.get("stages")
    if stages is not None and len(stages) > 1 and stages["due_at_cars"].iloc[1] > 0:
        lines.append(
            say(
                "The second stage, planned for {year}, falls due at about {cars} electric cars.",
                year=int(stages["year"].iloc[1]),
                cars=say.number(roughly(stages["due_at_cars"].iloc[1])),
            )
        )
    return lines


def _cases(cases: DataFrame, say: Language) -> list[str]:
    last = cases.drop_duplicates("case", keep="last").set_index("case")
    low, high = last.loc["low"], last.loc["high"]
    lines = [
        say(
            "With only {few} cars in {year} the network would serve {more} of demand, and with "
            "{many} it would serve {less}.",
            few=say.number(low["cars"]),
            year=int(low["year"]),
            more=say.percent(low["served"]),
            many=say.number(high["cars"]),
            less=say.percent(high["served"]),
        )
    ]
    missed = cases[cases["target"].notna() & ~cases["meets_target"].astype(bool)]
    first = missed.groupby("case")["year"].min()
    if "high" in first and "central" not in first:
        lines.append(
            say("With the larger fleet it first misses the target in {year}.", year=first["high"])
        )
    return lines


def how_busy(plan: Plan, say: Language) -> list[str]:
    """Of the plan's own sites in its last year."""
    if (use := plan.tables.get("use")) is None:
        return []
    year = int(plan.years["year"].iloc[-1])
    use = use[(use["year"] == year) & use["site_id"].isin(plan.sites["site_id"])]
    if not (energy := use["energy_kwh"].sum()):
        return []
    lines = [
        say(
            "In {year} the plan's sites are expected to deliver {energy} a day. At the busiest "
            "hour, a driver has on average a chance of {chance} of finding a charger free there.",
            year=year,
            energy=say.measure(energy, "kWh"),
            chance=say.percent((use["energy_kwh"] * use["chance_free"]).sum() / energy),
        )
    ]
    if busy := use.loc[use["chance_free"] < _BUSY, "site_id"].nunique():
        lines.append(
            say.plural(
                "At {n} site it is less than half.", "At {n} sites it is less than half.", busy
            )
        )
    if plan.served < _MOSTLY_SERVED:
        lines.append(say("If the drivers who go unserved come too, these chances will be lower."))
    return lines


def yardstick(plan: Plan, say: Language) -> list[str]:
    power = plan.tables.get("power")
    if power is None or not (last := power.iloc[-1])["yardstick_kw"] > 0:
        return []
    return [
        say(
            "Public chargers would have {power} in {year}, which is {share} of the EU's yardstick "
            "for that many cars. The yardstick binds member states, not cities.",
            power=say.measure(last["installed_kw"], "kW"),
            year=int(last["year"]),
            share=say.percent(last["installed_kw"] / last["yardstick_kw"]),
        )
    ]
