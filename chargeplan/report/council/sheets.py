"""sites.html: a sheet for each site, to print and to take along on a visit."""

from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from markupsafe import Markup
from pandas import DataFrame

from chargeplan.planning.run import Run
from chargeplan.report.blocks import Table
from chargeplan.report.council import notices
from chargeplan.report.council.close_ups import CloseUps
from chargeplan.report.council.headline import headline
from chargeplan.report.council.labels import roughly, technology_label, year_span
from chargeplan.report.council.money import break_even
from chargeplan.report.council.sites import address_of, land_of, listed_sites, local_names
from chargeplan.report.council.visit import checks, reasons
from chargeplan.report.language import Language, council_language
from chargeplan.report.phrases import positions
from chargeplan.report.svg import mark
from chargeplan.report.templating import TEMPLATES

# A sheet has room for this many rows of years.
_MOST_ROWS = 8


@dataclass(frozen=True)
class SiteSheet:
    number: int
    name: str
    place_in_plan: str
    drawing: Markup
    legend: list[tuple[Markup, str]]
    facts: list[tuple[str, str]]
    works: Table | None
    reasons: list[tuple[str, list[str]]]
    checks: list[str]


def render_sheets(run: Run) -> str:
    say = council_language(run.config)
    said = (
        say("Costs, use and income are estimates. Nobody has visited this site for the plan."),
        notices.synthetic(run, say),
        notices.translated(say),
    )
    return TEMPLATES.get_template("sites.html").render(
        language=say.code,
        title=notices.title(run, say),
        heading=say("Site sheets"),
        headline=headline(run, say),
        sheets=list(site_sheets(run, say)),
        checks_title=say("To check on a visit"),
        notices=" ".join(filter(None, said)),
    )


def site_sheets(run: Run, say: Language) -> Iterator[SiteSheet]:
    sites, plan = listed_sites(run, say), run.plan
    tables = {"works": plan.build_list, **plan.tables} if plan else {}
    tables["substitutes"] = _substitutes(run, tables.get("substitutes"), say)
    by_site: dict[str, dict[str, DataFrame]] = {
        name: dict(iter(tables[name].groupby("site_id")))
        for name in ("works", "use", "site_substations", "site_money", "worth", "substitutes")
        if name in tables
    }
    close_ups = CloseUps(run, sites, say)
    for site, position in zip(sites.itertuples(), positions(sites), strict=True):
        own = {name: rows[site.site_id] for name, rows in by_site.items() if site.site_id in rows}
        others = own.get("substitutes", tables["substitutes"].iloc[:0])
        facts = [
            (say("Address"), address_of(site)),
            (say("Latitude, longitude"), position),
            (say("Site id"), site.site_id),
            (say("Kind and access"), " · ".join(land_of(site, say))),
            (say("Substation"), _substation(run, site, own.get("site_substations"), say)),
            *_verdict(own.get("site_money"), say),
        ]
        substitutes = [
            f"{row.letter}: {row.name} ({say.measure(row.distance_m, 'm')}; {row.substitute_id})"
            for row in others.itertuples()
        ]
        drawing, shown = close_ups.draw(site.Index, others)
        yield SiteSheet(
            number=site.station,
            name=site.name,
            place_in_plan=say("Site {n} of {all}", n=site.station, all=len(sites)),
            drawing=drawing,
            legend=_legend(shown, say),
            facts=facts,
            works=_by_year(own["works"], own.get("use"), say) if "works" in own else None,
            reasons=[
                (say("Why it was chosen"), reasons(run, site, own.get("worth"), say)),
                (say("Substitutes nearby"), substitutes),
            ],
            checks=checks(site, own.get("works"), say),
        )


def _substitutes(run: Run, table: DataFrame | None, say: Language) -> GeoDataFrame:
    """With their positions, their names in the language and their letters on the map."""
    sites = run.choice.sites.drop_duplicates("site_id").set_index("site_id")
    if table is None:
        table = DataFrame(columns=["site_id", "substitute_id", "name", "distance_m"], dtype="str")
    table = table.assign(
        name=local_names(run, table.assign(site_id=table["substitute_id"]), say),
        letter=[ascii_uppercase[rank] for rank in table.groupby("site_id").cumcount()],
    )
    points = sites.geometry.reindex(table["substitute_id"]).to_numpy()
    return GeoDataFrame(table, geometry=points, crs=sites.crs)


def _legend(shown: list[str], say: Language) -> list[tuple[Markup, str]]:
    words = {
        "first": say("This site"),
        "other": say("Another site of the plan"),
        "substitute": say("Substitute"),
        "existing square": say("Existing station"),
        "parking square": say("Car park"),
    }
    return [(mark(0, 0, 9, style), text) for style, text in words.items() if style in shown]


def _substation(run: Run, site: Any, feeding: DataFrame | None, say: Language) -> str:
    if feeding is not None:
        fed = feeding.iloc[0]
        return say(
            "{name}, {distance} away. The site adds {load}.",
            name=fed["substation"],
            distance=say.measure(fed["distance_m"], "m"),
            load=say.measure(fed["load_kva"], "kVA"),
        )
    if (mapped := run.city["substations"]).empty:
        return say("Not known")
    return say(
        "The nearest on the map is {distance} away. Its spare power is not known.",
        distance=say.measure(mapped.distance(site.geometry).min(), "m"),
    )


def _verdict(money: DataFrame | None, say: Language) -> list[tuple[str, str]]:
    if money is None:
        return []
    central = money[money["case"] == "central"].iloc[0]
    if central["unaided"]:
        year = break_even(central["break_even_year"], say)
        verdict = say("It should pay for itself by {year}.", year=year)
    else:
        subsidy = say.money(roughly(central["subsidy"]))
        verdict = say("It needs a subsidy of about {amount}.", amount=subsidy)
    return [(say("Will it pay?"), verdict)]


def _by_year(works: DataFrame, use: DataFrame | None, say: Language) -> Table:
    """A row for each year with works and for the plan's last, by technology."""
    keys, figures = ["technology", "year"], ["chargers", "power_kw", "cost"]
    table = DataFrame(works[[*keys, *figures]])
    header = [say("Year"), say("Type"), say("New chargers"), say("Power"), say("Cost")]
    if use is not None:
        use = use[use["technology"].isin(works["technology"])]
        table = table.merge(use.rename(columns={"chargers": "standing"}), "outer", keys)
        table = table[table["chargers"].notna() | (table["year"] == table["year"].max())]
        header += [say("Chargers in all"), say("Energy a day")]
        header.append(say("Chance of a free charger at the busiest hour"))

    def added(rows: list[Any]) -> list[str]:
        count, power_kw, cost = (np.nansum([getattr(r, name) for r in rows]) for name in figures)
        return (
            [say.number(count), say.measure(power_kw, "kW"), say.money(cost)] if count else [""] * 3
        )

    records, rows = list(table.sort_values(keys).itertuples()), []
    kinds = sorted(set(table["technology"]))
    for kind in kinds:
        own = [record for record in records if record.technology == kind]
        # Where the rows would not fit the sheet, some hold several years.
        most = len(own) if len(records) <= _MOST_ROWS else max(_MOST_ROWS // len(kinds), 1)
        for group in np.array_split(np.arange(len(own)), min(len(own), most)):
            first, last = own[group[0]], own[group[-1]]
            row = [year_span(first.year, last.year), technology_label(kind, say)]
            row += added(own[group[0] : group[-1] + 1])
            if use is not None:
                row += [say.number(last.standing), say.measure(last.energy_kwh, "kWh")]
                row.append(say.percent(last.chance_free))
            rows.append(row)
    total = [say("Total"), "", *added(records), *[""] * (len(header) - 5)] if len(works) > 1 else []
    title = say("Chargers by year") if use is None else say("Chargers by year and expected use")
    return Table(title, header, rows, text_columns=2, total=total)
