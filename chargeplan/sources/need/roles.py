"""What `inspect` says of these sources."""

import math
from collections.abc import Callable
from typing import Any

from chargeplan.config.demand import FleetSource, HouseholdSource, UsageSource
from chargeplan.config.sources import FileSource
from chargeplan.sources.need import fleet, households, usage
from chargeplan.sources.need.usage_columns import find_columns
from chargeplan.sources.population import RESIDENT_NAMES
from chargeplan.sources.positions import unswap_strays
from chargeplan.sources.table import Table, plain
from chargeplan.sources.vectors import drop_unplaced, lon_lat_bounds, open_features, open_table

Figures = dict[str, Any]


def _fleet(source: FleetSource) -> tuple[Table, Figures]:
    table = open_table(source, fleet.KEY)
    rows = fleet.fleet_rows(table, source)
    totals = rows.groupby("year")[["bev", "phev"]].sum(min_count=1)
    counts = {name: [None if math.isnan(n) else float(n) for n in totals[name]] for name in totals}
    years = [int(year) for year in totals.index]
    return table, {"years": years, **counts, "zones": int(rows["zone_id"].nunique())}


def _households(source: HouseholdSource) -> tuple[Table, Figures]:
    table = open_features(source, households.KEY)
    unswap_strays(table)
    drop_unplaced(table)
    counts = households.stated_households(table, source).dropna(axis=1, how="all")
    if "households" not in counts:
        raise table.error("it gives no households with a position. Export it again.")
    totals = {name: float(counts[name].sum()) for name in counts}
    return table, {**totals, "bounds": lon_lat_bounds(table.rows)}


def _usage(source: UsageSource) -> tuple[Table, Figures]:
    table = open_table(source, usage.KEY)
    rows = usage.usage_rows(table, source)
    return table, {
        "sessions": len(table.rows),
        "usable_rows": len(rows),
        "rows_are": "monthly totals" if rows["monthly"].any() else "sessions",
        "energy_kwh": round(float(rows["energy_kwh"].sum()), 3),
        "stations": len(set(map(plain, rows["station"].fillna(rows["charger"]).dropna().unique()))),
        "first_day": f"{rows['start'].min():%Y-%m-%d}",
        "last_day": f"{rows['start'].max():%Y-%m-%d}",
        "hours_plugged_in": round(float(rows["hours"].sum()), 1),
    }


NEED_ROLES: dict[str, tuple[type[FileSource], Callable[[Any], tuple[Table, Figures]]]] = {
    "fleet": (FleetSource, _fleet),
    "households": (HouseholdSource, _households),
    "usage": (UsageSource, _usage),
}


def guess_need_role(table: Table) -> str | None:
    """The role of a table that is plainly one of these."""
    if table.find(*fleet.NAMES["year"]) and table.find(*fleet.NAMES["bev"]):
        return "fleet"
    months = [column for column in find_columns(table, "month") if column != table.find("period")]
    if find_columns(table, "energy") and (find_columns(table, "start") or months):
        return "usage"
    if table.matching(households.HOUSEHOLD_NAMES) and table.find("cars", "without_home_charging"):
        return None if table.matching(RESIDENT_NAMES) else "households"
    return None
