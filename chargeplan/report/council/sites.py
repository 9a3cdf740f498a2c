"""The plan's sites with all that the map knows of them, and the build list made from them."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from chargeplan.model.plan import Plan
from chargeplan.model.sites import CAR_PARK, EXISTING, KERBSIDE
from chargeplan.planning.run import Run
from chargeplan.report.blocks import NONE, Table
from chargeplan.report.council.labels import (
    access_label,
    chargers_of,
    estimate,
    kind_label,
    technology_label,
)
from chargeplan.report.language import Language, is_known
from chargeplan.sites.names import site_names

_KNOWN = ("access", "operator", "owner", "street", "postcode", "spaces", "area_m2")
_FLAGS = ("needs_consent", "mandatory", "spaces_estimated")
# A page has room for this many rows within its size. The workbook has them all.
_MOST_SITES = 1500


def listed_sites(run: Run, say: Language) -> GeoDataFrame:
    """`Plan.sites`, or the chosen stations of a run without a plan, with the same columns."""
    if run.plan is None:
        chosen = run.choice.chosen
        kind = chosen.get("kind", np.where(chosen["origin"].isna(), CAR_PARK, ""))
        sites = chosen[["station", "site_id", "name", "address", "geometry"]].assign(
            kind=kind, year=np.nan, chargers=np.nan, power_kw=np.nan, cost=np.nan
        )
    else:
        sites = run.plan.sites
    known = pd.DataFrame(run.choice.sites).drop_duplicates("site_id").set_index("site_id")
    known = known.reindex(index=sites["site_id"], columns=[*_KNOWN, *_FLAGS])
    flags = known[list(_FLAGS)].astype("boolean").fillna(False).astype(bool)
    sites = sites.join(known.assign(**flags), on="site_id")
    return sites.assign(name=local_names(run, sites, say)).reset_index(drop=True)


def local_names(run: Run, sites: pd.DataFrame, say: Language) -> list[str]:
    """A name that was made up for a site is made up again in the language. A real one stays."""
    words = {kind: kind_label(kind, say) for kind in (CAR_PARK, KERBSIDE, EXISTING)}
    parts = {"what": "{what}", "where": "{where}"}
    words |= {
        "on": say("{what} on {where}", **parts),
        "by": say("{what} by {where}", **parts),
        "near": say("{what} near {where}", **parts),
    }
    known = run.choice.sites[run.choice.sites["site_id"].isin(sites["site_id"])]
    made_up = zip(known["site_id"], site_names(known), strict=True)
    local = dict(zip(made_up, site_names(known, words), strict=True))
    names = sites["name"].fillna(sites["site_id"])
    return [local.get(pair, pair[1]) for pair in zip(sites["site_id"], names, strict=True)]


def address_of(site: Any) -> str:
    """The address or else the street, and the postcode unless the address has it."""
    place = next((text for text in (site.address, site.street) if pd.notna(text)), "")
    has_postcode = pd.notna(site.postcode) and site.postcode not in place
    return ", ".join(filter(None, [place, site.postcode if has_postcode else ""])) or NONE


def land_of(site: Any, say: Language) -> list[str]:
    """The kind of site, who may use it and whose it is, as far as that is known."""
    lines = [kind_label(site.kind, say)]
    if is_known(site.spaces) and site.kind != EXISTING:
        spaces = say.plural("{n} space", "{n} spaces", site.spaces)
        if site.spaces_estimated:
            spaces = say("about {spaces}", spaces=spaces)
        lines[0] += f", {spaces}"
    if pd.notna(site.access):
        lines.append(access_label(site.access, say))
    if pd.notna(site.owner):
        lines.append(say("Owner: {name}", name=site.owner))
    if pd.notna(site.operator):
        lines.append(say("Operator: {name}", name=site.operator))
    if site.needs_consent:
        lines.append(say("Needs the owner's consent"))
    if site.mandatory:
        lines.append(say("Required by the council"))
    return lines


def build_list(run: Run, sites: GeoDataFrame, say: Language) -> Table:
    """A row for each site, so that its length does not grow with the horizon."""
    plan, shown = run.plan, list(sites.head(_MOST_SITES).itertuples())
    header = [say("No."), say("Site"), say("Address and id"), say("Kind and access")]
    rows = [
        [
            str(site.station),
            site.name,
            f"{address_of(site)}\n{site.site_id}",
            "\n".join(land_of(site, say)),
        ]
        for site in shown
    ]
    note = say(
        "The numbers are those on the map. The file sites.html has a sheet for each site, and "
        "plan.xlsx has this list as a spreadsheet."
    )
    if len(sites) > _MOST_SITES:
        note += " " + say("Only the first {n} sites are shown here.", n=say.number(_MOST_SITES))
    if plan is None:
        return Table("", header, rows, note, text_columns=4)
    works = _works_by_site(plan, say)
    header += [say("Chargers by year"), "kW", estimate(say("Cost"), say)]
    for row, site in zip(rows, shown, strict=True):
        row += ["\n".join(works[site.site_id]), say.number(site.power_kw), say.money(site.cost)]
    total = [
        *("", say("Total"), "", ""),
        "\n".join(_times(count, kind, say) for kind, count in _by_technology(plan).items()),
        say.number(plan.build_list["power_kw"].sum()),
        say.money(plan.cost),
    ]
    return Table("", header, rows, note, text_columns=5, total=total)


def last_use(plan: Plan) -> pd.DataFrame:
    """By site, its chargers and energy in the last year, and the chance at its busier kind."""
    use = plan.tables["use"]
    figures = {"chargers": "sum", "energy_kwh": "sum", "chance_free": "min"}
    return use[use["year"] == plan.years["year"].iloc[-1]].groupby("site_id").agg(figures)


def chargers_in_all(plan: Plan, say: Language) -> list[str]:
    return [chargers_of(kind, count, say) for kind, count in _by_technology(plan).items()]


def _by_technology(plan: Plan) -> pd.Series:
    counts = plan.build_list.groupby("technology")["chargers"].sum()
    return counts.sort_values(ascending=False, kind="stable")


def _times(count: int, technology: str, say: Language) -> str:
    return f"{say.number(count)} \N{MULTIPLICATION SIGN} {technology_label(technology, say)}"


def _works_by_site(plan: Plan, say: Language) -> dict[str, list[str]]:
    works = defaultdict(list)
    for row in plan.build_list.sort_values("year", kind="stable").itertuples():
        works[row.site_id].append(f"{row.year}: {_times(row.chargers, row.technology, say)}")
    return works
