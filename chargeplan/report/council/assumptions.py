"""The workbook's sheets on what the plan rests on: its assumptions and its sources."""

from chargeplan.config.sizing import SizingScenario
from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.council.labels import for_technology
from chargeplan.report.council.money import price_label
from chargeplan.report.council.spreadsheet import Column, Figure, Kind, Sheet
from chargeplan.report.language import Language

# What is assumed, its value, its unit, and where it comes from.
Row = tuple[str, Figure, str, str]


def assumptions_sheet(run: Run, say: Language) -> Sheet:
    rows: list[Row] = [
        (say("Walk to a station"), Figure(run.choice.reach_m, "count"), "m", ""),
    ]
    if run.plan is None:
        cost = run.choice.alternatives.costs[run.choice.beam.middle] / len(run.choice.chosen)
        rows.append((say("Cost of a station"), Figure(cost, "money"), "", ""))
    else:
        rows += [*_demand(run.plan, say), *_technologies(run, say), *_finance(run.plan, say)]
    labels, values, units, origins = zip(*rows, strict=True)
    columns = [
        Column(say("Assumption"), labels),
        Column(say("Value"), values, "plain"),
        Column(say("Unit"), units),
        Column(say("Source"), origins),
    ]
    return Sheet(say("Assumptions"), columns)


def origin_label(origin: str, source: object, say: Language) -> str:
    """The citation, or else who gave the figure."""
    if isinstance(source, str) and source not in ("", "An assumption"):
        return source
    origins = {
        "setting": say("The planner"),
        "usage": say("The recorded use"),
        "derived": say("Worked out from the other figures and the data"),
        "forecast": say("The planner's forecast"),
    }
    return origins.get(origin, say("Assumed"))


def _demand(plan: Plan, say: Language) -> list[Row]:
    if (table := plan.tables.get("assumptions_demand")) is None:
        return []
    labels = {
        "battery_cars_today": say("Battery cars today"),
        "s_curve_rate": say("Growth rate of the fleet"),
        "growth": say("Growth rate of the fleet"),
        "km_per_day": say("Distance driven by a car each day"),
        "kwh_per_km": say("Energy used per kilometre"),
        "public_share_with_home_charging": say("Share charged in public, with home charging"),
        "public_share_without_home_charging": say("Share charged in public, without home charging"),
        "public_share": say("Share charged in public"),
        "hybrid_use": say("A plug-in hybrid's use against a battery car's"),
        "without_home_charging": say("Households without home charging"),
        "night_share": say("Share charged at night"),
        "demand_share": say("Share of the demand"),
        "daily_kwh": say("Most energy from a charger each day"),
        "delivered_kw": say("Mean power while charging"),
        "low_fleet": say("Low fleet against the forecast"),
        "high_fleet": say("High fleet against the forecast"),
        "calibration_factor": say("Recorded use against the estimate"),
    }
    units = {
        "share": "",
        "times": "",
        "per 1,000 residents": say("per 1,000 residents"),
        "a year": say("a year"),
        "km a day": "km",
        "kWh a km": "kWh",
        "kWh a day": "kWh",
    }
    rows = []
    for row in table.fillna({"unit": ""}).itertuples():
        key, _, technology = row.key.partition(".")
        label = labels.get(key, row.label)
        if technology and key in labels:
            label = for_technology(label, technology, say)
        value = Figure(round(row.value, 4), "share" if row.unit == "share" else "plain")
        origin = origin_label(row.origin, row.source, say)
        rows.append((label, value, units.get(row.unit, row.unit), origin))
    return rows


def _technologies(run: Run, say: Language) -> list[Row]:
    keys: dict[str, tuple[str, Kind, str]] = {
        "setup_cost": (say("Cost of preparing a site"), "money", ""),
        "charger_cost": (say("Cost of a charger"), "money", ""),
        "power_kw": (say("Power of a charger"), "plain", "kW"),
        "reach_m": (say("Reach of a charger"), "count", "m"),
    }
    rows, usual = [], SizingScenario().technologies
    for name, technology in run.config.sizing.brief.technologies.items():
        for key, (label, kind, unit) in keys.items():
            value = getattr(technology, key)
            origin = "default" if value == getattr(usual.get(name), key, None) else "setting"
            subject = for_technology(label, name, say)
            rows.append((subject, Figure(value, kind), unit, origin_label(origin, None, say)))
    return rows


def _finance(plan: Plan, say: Language) -> list[Row]:
    if (prices := plan.tables.get("assumptions_finance")) is None:
        return []
    kinds: dict[str, Kind] = {
        "maintenance_share": "share",
        "discount_rate": "share",
        "life_years": "plain",
    }
    return [
        (
            price_label(row.key, row.technology, say),
            Figure(row.value, kinds.get(row.key, "price")),
            "",
            say("The planner") if row.given else say("Assumed"),
        )
        for row in prices.itertuples()
    ]


def sources_sheet(run: Run, say: Language) -> Sheet:
    sources = run.city.sources
    reasons = [
        "; ".join(f"{say.number(count)} {reason}" for reason, count in source.dropped.items())
        for source in sources
    ]
    columns = [
        Column(say("File"), [source.name for source in sources]),
        Column(say("Layer"), [source.role.replace("_", " ") for source in sources]),
        Column(say("Date"), [source.date for source in sources]),
        Column(say("Rows read"), [source.rows_read for source in sources], "count"),
        Column(say("Rows kept"), [source.rows_kept for source in sources], "count"),
        Column(say("Rows left out, and why"), reasons),
        Column("SHA-256", [source.sha256[:12] for source in sources]),
    ]
    return Sheet(say("Sources"), columns)
