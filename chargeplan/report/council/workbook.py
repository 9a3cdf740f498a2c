"""plan.xlsx: the plan for a spreadsheet. Its build list can be marked and given back."""

from collections.abc import Iterable

from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.geometry import lon_lat
from chargeplan.model.plan import Plan
from chargeplan.planning.run import Run
from chargeplan.report.council import notices
from chargeplan.report.council.assumptions import assumptions_sheet, sources_sheet
from chargeplan.report.council.gains import district_names, reached
from chargeplan.report.council.headline import headline
from chargeplan.report.council.labels import (
    access_label,
    case_label,
    criterion_label,
    estimate,
    is_estimated,
    kind_label,
)
from chargeplan.report.council.money import money_labels
from chargeplan.report.council.sites import last_use, listed_sites
from chargeplan.report.council.spreadsheet import Column, Figure, Kind, Sheet, as_xlsx
from chargeplan.report.language import Language, council_language


def render_workbook(run: Run) -> bytes:
    say, plan = council_language(run.config), run.plan
    sites = listed_sites(run, say)
    if plan is None:
        sheets = [_sites(run, sites, say)]
    else:
        sheets = [_build_list(plan, sites, say), _sites(run, sites, say), _years(plan, say)]
        sheets += [*_districts(run, plan, say), *_money(plan, sites, say)]
    sheets = [_summary(run, say), *sheets, assumptions_sheet(run, say), sources_sheet(run, say)]
    return as_xlsx(sheets, notices.title(run, say), say)


def _status_words(say: Language) -> list[str]:
    """What the column `status` offers. The reader of an earlier plan knows each translation."""
    return [say("planned"), say("built"), say("refused")]


def _summary(run: Run, say: Language) -> Sheet:
    plan, choice = run.plan, run.choice
    rows: list[tuple[str, object]] = [(notices.title(run, say), headline(run, say))]
    cost = plan.cost if plan else choice.alternatives.costs[choice.beam.middle]
    rows += [
        (estimate(say("Total cost"), say), Figure(cost, "money")),
        (say("New sites"), Figure(plan.new_stations if plan else len(choice.chosen), "count")),
    ]
    if plan:
        last = plan.years.iloc[-1]
        served = estimate(say("Demand served in {year}", year=int(last["year"])), say)
        rows += [
            (say("Stations extended"), Figure(len(plan.sites) - plan.new_stations, "count")),
            (say("New chargers"), Figure(plan.chargers, "count")),
            (f"{say('Power')} (kW)", Figure(plan.build_list["power_kw"].sum(), "count")),
            (served, Figure(plan.served, "share")),
            (say("Without the plan"), Figure(last["served_without_plan"], "share")),
        ]
    for criterion, today, planned in filter(None, (reached(run, n) for n in ("homes", "C2.1"))):
        label = criterion_label(criterion, say)
        rows += [
            (say("{label}, today", label=label), Figure(today, "share")),
            (say("{label}, with the plan", label=label), Figure(planned, "share")),
        ]
    remarks = [say("Costs, demand and income are estimates.")]
    if plan and plan.chargers:
        remarks.append(
            say(
                "To revise the plan, mark rows of the build list as built or refused in the "
                "column status, and give this file back to the planner. Leave the headings and the "
                "other columns as they are."
            )
        )
    remarks += [notices.synthetic(run, say) or notices.credit(run, say), notices.translated(say)]
    rows += [(say("Note"), remark) for remark in remarks if remark]
    labels, values = zip(*rows, strict=True)
    columns = [Column(say("Item"), labels), Column(say("Value"), values)]
    return Sheet(say("Summary"), columns, frozen=0, filtered=False)


def _priced(label: str, say: Language) -> str:
    return f"{label} ({say.currency})"


def _build_list(plan: Plan, sites: GeoDataFrame, say: Language) -> Sheet:
    known = sites.set_index("site_id")[["station", "name"]]
    rows = plan.build_list.drop(columns="name").join(known, on="site_id")
    rows = rows.sort_values(["year", "station"], kind="stable")
    rows = rows.assign(**dict(zip(("lon", "lat"), lon_lat(rows).round(8).T, strict=True)))

    def column(heading: str, name: str, kind: Kind = "text") -> Column:
        """Its name in build_list.csv follows the heading, so that it can be read back."""
        return Column(
            heading if heading.lower() == name else f"{heading} [{name}]", rows[name], kind
        )

    columns = [
        column(say("Year"), "year", "plain"),
        Column(say("No."), rows["station"], "plain"),
        column(say("Name"), "name"),
        Column("status", [None] * len(rows), choices=_status_words(say)),
        column(say("Technology"), "technology"),
        column(say("Chargers"), "chargers", "count"),
        column(f"{say('Power')} (kW)", "power_kw", "count"),
        column(_priced(say("Cost"), say), "cost", "money"),
        Column(_priced(say("Of that, preparing the site"), say), rows["setup_cost"], "money"),
        Column(_priced(say("Of that, grid connection"), say), rows["connection_cost"], "money"),
        column(say("Chargers in all"), "chargers_after", "count"),
        column(say("Kind"), "kind"),
        column(say("Address"), "address"),
        Column("site_id", rows["site_id"]),
        column("lon", "lon", "degrees"),
        column("lat", "lat", "degrees"),
    ]
    return Sheet(say("Build list"), columns, frozen=3)


def _yes_or_no(flags: Iterable[bool], say: Language) -> list[str]:
    return [say("yes") if flag else say("no") for flag in flags]


def _sites(run: Run, sites: GeoDataFrame, say: Language) -> Sheet:
    lon, lat = lon_lat(sites).round(8).T
    columns = [
        Column(say("No."), sites["station"], "plain"),
        Column(say("Site"), sites["name"]),
        Column(say("Kind"), [kind_label(kind, say) for kind in sites["kind"]]),
        *(_works(run.plan, sites, say) if run.plan else []),
        Column(say("Address"), sites["address"]),
        Column(say("Street"), sites["street"]),
        Column(say("Postcode"), sites["postcode"]),
        Column(say("Access"), [access_label(access, say) for access in sites["access"]]),
        Column(say("Owner"), sites["owner"]),
        Column(say("Operator"), sites["operator"]),
        Column(say("Needs the owner's consent"), _yes_or_no(sites["needs_consent"], say)),
        Column(say("Spaces"), sites["spaces"], "count"),
        Column(say("Spaces are an estimate"), _yes_or_no(sites["spaces_estimated"], say)),
        Column(say("Site id"), sites["site_id"]),
        Column(say("Longitude"), lon, "degrees"),
        Column(say("Latitude"), lat, "degrees"),
    ]
    return Sheet(say("Sites"), columns, frozen=2)


def _works(plan: Plan, sites: GeoDataFrame, say: Language) -> list[Column]:
    columns = [
        Column(say("First year"), sites["year"], "plain"),
        Column(say("New chargers"), sites["chargers"], "count"),
        Column(f"{say('Power')} (kW)", sites["power_kw"], "count"),
        Column(_priced(say("Cost"), say), sites["cost"], "money"),
    ]
    if "use" in plan.tables:
        year, use = int(plan.years["year"].iloc[-1]), last_use(plan).reindex(sites["site_id"])
        columns += [
            Column(f"{say('Energy a day')}, {year} (kWh)", use["energy_kwh"], "count"),
            Column(
                f"{say('Chance of a free charger at the busiest hour')}, {year}",
                use["chance_free"],
                "share",
            ),
        ]
    if (fed := plan.tables.get("site_substations")) is not None:
        names = sites["site_id"].map(fed.set_index("site_id")["substation"])
        columns.append(Column(say("Substation"), names))
    return columns


def _years(plan: Plan, say: Language) -> Sheet:
    years = plan.years
    columns = [
        Column(say("Year"), years["year"], "plain"),
        Column(say("Electric cars"), years["cars"], "count"),
        Column(say("Demand (kWh a day)"), years["demand_kwh"], "count"),
        Column(say("Demand served"), years["served"], "share"),
        Column(say("Without the plan"), years["served_without_plan"], "share"),
        Column(say("New sites"), years["new_stations"], "count"),
        Column(say("New chargers"), years["chargers"], "count"),
        Column(_priced(say("Cost"), say), years["cost"], "money"),
    ]
    if years["target"].notna().any():
        columns.insert(3, Column(say("Target"), years["target"], "share"))
    if years["budget"].notna().any():
        columns.append(Column(_priced(say("Budget added"), say), years["budget"], "money"))
    return Sheet(say("Years"), columns)


def _districts(run: Run, plan: Plan, say: Language) -> list[Sheet]:
    if (table := plan.tables.get("districts")) is None:
        return []
    columns = [
        Column(say("District"), district_names(table, say)),
        Column(say("Id"), table["district_id"]),
        Column(say("Residents"), table["residents"], "count"),
        Column(say("Stations today"), table["stations_today"], "count"),
        Column(say("Chargers today"), table["points_today"], "count"),
        Column(say("New sites"), table["new_stations"], "count"),
        Column(say("New chargers"), table["chargers"], "count"),
        Column(_priced(say("Cost"), say), table["cost"], "money"),
    ]
    for name, layer, words in (
        ("residents", "population", say("Residents in reach")),
        ("homes", "homes", say("Households without home charging in reach")),
    ):
        label = estimate(words, say, estimated=is_estimated(run.city, layer))
        columns += [
            Column(say("{label}, today", label=label), table[f"{name}_today"], "share"),
            Column(say("{label}, with the plan", label=label), table[f"{name}_plan"], "share"),
        ]
    return [Sheet(say("Districts"), columns)]


def _money(plan: Plan, sites: GeoDataFrame, say: Language) -> list[Sheet]:
    def figures(table: DataFrame) -> list[Column]:
        return [
            Column(say("Demand"), [case_label(case, say) for case in table["case"]]),
            *(
                Column(_priced(label, say), table[name], "money")
                for name, label in money_labels(say).items()
            ),
            Column(say("Energy sold (kWh)"), table["energy_kwh"], "count"),
            Column(say("Breaks even in"), table["break_even_year"].astype(float), "plain"),
        ]

    sheets = []
    if len(money := plan.tables.get("money", ())):
        unaided = Column(say("Sites that pay unaided"), money["unaided_sites"], "count")
        sheets.append(Sheet(say("Money"), [*figures(money), unaided], filtered=False))
    if len(by_site := plan.tables.get("site_money", ())):
        table = DataFrame(sites[["site_id", "station", "name"]]).merge(by_site.drop(columns="name"))
        columns = [
            Column(say("No."), table["station"], "plain"),
            Column(say("Site"), table["name"]),
            *figures(table),
            Column(say("Pays unaided"), _yes_or_no(table["unaided"], say)),
        ]
        sheets.append(Sheet(say("Money by site"), columns, frozen=2))
    return sheets
