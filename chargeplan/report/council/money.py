"""The money: what the plan's cost is made of, and whether the chargers will pay."""

from pandas import DataFrame

from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.blocks import Table
from chargeplan.report.council.labels import case_label, for_technology, roughly
from chargeplan.report.council.parts import Part, Piece
from chargeplan.report.language import Language, is_known


def money_labels(say: Language) -> dict[str, str]:
    """The columns of the tables of money, in the order in which they are shown."""
    return {
        "building_cost": say("Building"),
        "connection_cost": say("Grid connection"),
        "running_cost": say("Running"),
        "maintenance_cost": say("Maintenance"),
        "energy_cost": say("Energy bought"),
        "revenue": say("Income from drivers"),
        "present_value": say("Present value"),
        "subsidy": say("Subsidy needed"),
    }


def price_label(key: str, technology: object, say: Language) -> str:
    label = {
        "tariff_per_kwh": say("Price to drivers per kWh"),
        "energy_price_per_kwh": say("Price of energy per kWh"),
        "running_per_charger": say("Running cost per charger and year"),
        "maintenance_share": say("Maintenance a year, as a share of the purchase price"),
        "life_years": say("Life of a charger in years"),
        "discount_rate": say("Discount rate"),
    }.get(key, key)
    return for_technology(label, technology, say) if isinstance(technology, str) else label


def break_even(year: float, say: Language) -> str:
    return str(int(year)) if is_known(year) else say("never")


def the_money(run: Run, say: Language) -> Part:
    plan, pieces = run.plan, list[Piece]()
    if plan is not None and plan.chargers:
        made_of = _made_of(plan, say)
        if len(money := plan.tables.get("money", ())):
            pieces = [f"{made_of} {_verdict(money, say)}", _cases(run, money, say)]
        else:
            pieces = [made_of]
    return Part("money", say("The money"), pieces)


def _made_of(plan: Plan, say: Language) -> str:
    setup, connection = plan.build_list[["setup_cost", "connection_cost"]].sum()
    parts = [
        say("{amount} for the chargers", amount=say.money(plan.cost - setup - connection)),
        say("{amount} for preparing the sites", amount=say.money(setup)),
    ]
    if connection:
        parts.append(say("{amount} for the grid", amount=say.money(connection)))
    return say(
        "The estimate of {cost} is made up of {parts}.",
        cost=say.money(plan.cost),
        parts=say.listed(parts),
    )


def _verdict(money: DataFrame, say: Language) -> str:
    central = money.set_index("case").loc["central"]
    if central["subsidy"] > 0:
        text = say(
            "At the expected demand the chargers do not earn that back: the plan as a whole needs "
            "a subsidy of about {amount}.",
            amount=say.money(roughly(central["subsidy"])),
        )
    else:
        text = say("At the expected demand the plan as a whole earns that back.")
    if is_known(share := central["break_even_share"]):
        text += " " + say(
            "It breaks even if the chargers sell {share} of the energy expected of them.",
            share=say.percent(share),
        )
    unaided = say(
        "Sites that would pay for themselves, and so might be built by an operator unaided: {n} "
        "of {all}.",
        n=say.number(central["unaided_sites"]),
        all=say.number(central["sites"]),
    )
    return f"{text} {unaided}"


def _cases(run: Run, money: DataFrame, say: Language) -> Table:
    finance = run.config.finance
    rows = [
        [label, *map(say.money, money[column])]
        for column, label in money_labels(say).items()
        if column != "connection_cost" or money[column].any()
    ]
    shares = map(say.percent, money["break_even_share"])
    rows += [
        [say("Breaks even in"), *(break_even(year, say) for year in money["break_even_year"])],
        [say("Share of the energy needed to break even"), *shares],
        [say("Sites that pay unaided"), *map(say.number, money["unaided_sites"])],
    ]
    note = say(
        "Estimates over each charger's life of {years} years, under low, central and high demand. "
        "The present value and the subsidy are discounted at {rate} a year. The annex lists every "
        "price that is assumed.",
        years=finance.life_years,
        rate=say.percent(finance.discount_rate, 1),
    )
    header = [say("Demand"), *(case_label(case, say) for case in money["case"])]
    return Table(say("Will it pay?"), header, rows, note)
