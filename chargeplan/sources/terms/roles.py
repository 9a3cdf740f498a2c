"""What `inspect` says of these sources."""

from collections.abc import Callable
from typing import Any

from chargeplan.config.sources import FileSource
from chargeplan.config.terms import DistrictSource, GridSource, PreviousPlanSource, PrioritySource
from chargeplan.model.terms import BUILT, PLANNED, REFUSED
from chargeplan.sources.table import Table
from chargeplan.sources.terms import areas, grid, previous
from chargeplan.sources.terms.rows import open_places
from chargeplan.sources.vectors import keep_placed, lon_lat_bounds

Figures = dict[str, Any]


def _districts(source: DistrictSource) -> tuple[Table, Figures]:
    table = open_places(source, areas.DISTRICTS_KEY)
    keep_placed(table)
    ids = areas.district_labels(table, source)["district_id"]
    return table, {"districts": int(ids.nunique()), "bounds": lon_lat_bounds(table.rows)}


def _priority_areas(source: PrioritySource) -> tuple[Table, Figures]:
    table = open_places(source, areas.PRIORITY_KEY)
    keep_placed(table)
    need = areas.stated_need(table, source).dropna()
    if need.empty:
        raise table.error(f"'{source.column}' holds no figure. Choose another column.")
    return table, {
        "areas": len(need),
        "lowest_need": float(need.min()),
        "highest_need": float(need.max()),
        "bounds": lon_lat_bounds(table.rows),
    }


def _grid(source: GridSource) -> tuple[Table, Figures]:
    table = open_places(source, grid.KEY)
    keep_placed(table)
    spare_kva = grid.substation_rows(table, source)["spare_kva"]
    return table, {
        "substations": len(spare_kva),
        "spare_kva": float(spare_kva.clip(lower=0).sum()),
        "without_spare_power": int((spare_kva <= 0).sum()),
        "spare_power_unknown": int(spare_kva.isna().sum()),
        "bounds": lon_lat_bounds(table.rows),
    }


def _previous_plan(source: PreviousPlanSource) -> tuple[Table, Figures]:
    table = previous.open_build_list(source)
    rows = previous.build_rows(table, source)
    return table, {
        "sites": int(rows["site_id"].nunique()),
        "cost": float(rows["cost"].sum()),
        **{
            f"{status}_chargers": int(rows["chargers"][rows["status"] == status].sum())
            for status in (PLANNED, BUILT, REFUSED)
        },
        "bounds": lon_lat_bounds(table.rows),
    }


TERM_ROLES: dict[str, tuple[type[FileSource], Callable[[Any], tuple[Table, Figures]]]] = {
    "districts": (DistrictSource, _districts),
    "priority_areas": (PrioritySource, _priority_areas),
    "grid": (GridSource, _grid),
    "previous_plan": (PreviousPlanSource, _previous_plan),
}


def guess_term_role(table: Table) -> str | None:
    """The role of a table that is plainly one of these."""
    if table.find("site_id") and len(table.matching(".*(technology|chargers|year)")) >= 3:
        return "previous_plan"
    if table.matching(grid.SPARE_NAMES):
        return "grid"
    return None
