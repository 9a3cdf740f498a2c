"""Charging demand that the planner brings, by place, period and technology."""

import re
import unicodedata

import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.text import counted, listed, slug
from chargeplan.config.sources import DemandSource, ZoneSource
from chargeplan.model.city import conform
from chargeplan.sources import keys
from chargeplan.sources import zones as zone_files
from chargeplan.sources.ids import match_ids
from chargeplan.sources.positions import has_positions, locate
from chargeplan.sources.reading import OUTSIDE, Reading
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import open_features, open_table, place, require_inside

KEY = "sources.charging_demand"
_GUESSES = {
    "year": ("year",),
    "period": ("period", "time_of_day"),
    "technology": ("technology", "tech", "charger_type", "type"),
    "demand_kwh": ("demand_kwh", "kwh", "energy_kwh", "demand"),
}
_WIDE = re.compile(r"(?P<period>[^-]+)-(?P<technology>.+)-kwh(?:-(?P<year>\d+))?")


def read_demand(source: DemandSource, area: GeoDataFrame, zones: ZoneSource | None) -> Reading:
    """Demand at points or in polygons; a polygon keeps the share of it that lies in the area."""
    table = open_table(source, KEY)
    demand = demand_rows(table, source)
    if "zone" in source.columns or not has_positions(table):
        places = _in_zones(table, source, zones, area)
    else:
        places = _at_own_positions(table, area)
    rows = places.join(demand, how="inner")
    rows["demand_kwh"] *= rows["share"]
    if rows.empty:
        raise table.error("all demand in the area is blank. Fill it in.")
    blank = ~places.index.unique().isin(demand.index)
    table.tally.drop(DataFrame(index=places.index.unique()), blank, "no demand given")
    return table.reading("charging_demand", {"charging_demand": conform("charging_demand", rows)})


def is_demand(table: Table) -> bool:
    is_long = all(table.find(*_GUESSES[role]) for role in ("period", "technology", "demand_kwh"))
    return is_long or any(_WIDE.fullmatch(slug(name)) for name in table.columns)


def demand_rows(table: Table, source: DemandSource) -> DataFrame:
    """Year, period, technology and kWh, indexed by the table's rows, which may come repeatedly."""
    given: dict[str, str] = {**source.columns}  # type: ignore[dict-item]
    columns = {
        role: table.choose(f"columns.{role}", given.get(role), *names)
        for role, names in _GUESSES.items()
    }
    _settle_rows(table, source, list(columns.values()))
    year = table.amount(columns["year"])
    if all(columns[role] for role in ("period", "technology", "demand_kwh")):
        demand = DataFrame({"year": year, "demand_kwh": table.amount(columns["demand_kwh"])})
        for role in ("period", "technology"):
            demand[role] = table.text(columns[role]).map(_label, na_action="ignore").astype("str")
    elif wide := {name: f for name in table.columns if (f := _WIDE.fullmatch(slug(name)))}:
        table.used["demand_kwh"] = ", ".join(wide)
        demand = pd.concat(_wide_column(table, name, found, year) for name, found in wide.items())
    else:
        raise table.error(
            f"it needs the columns period, technology and demand_kwh, or ones like day_slow_kwh, "
            f"but has {listed(table.columns)}. Rename them, or set {KEY}.columns."
        )
    if blank := int(demand["demand_kwh"].isna().sum()):
        table.note(f"blank demand counts as none in {counted(blank, 'cell')}.")
    demand = demand[demand["demand_kwh"].notna()]
    if demand.empty:
        raise table.error("it gives no demand. Fill it in.")
    for role in ("period", "technology", "year"):
        lacking = demand[role].isna()
        if lacking.any() and not (role == "year" and lacking.all()):
            raise table.error(f"the {role} is blank. Fill it in.", lacking.idxmax())
    return demand


def _settle_rows(table: Table, source: DemandSource, columns: list[str | None]) -> None:
    """Ask if a place's demand is given for each of something else, such as a scenario."""
    if "zone" not in source.columns and has_positions(table):
        locate(table)
        where = keys.shape_key(table)
    elif zone := table.find(source.columns.get("zone", ""), *zone_files.ID_NAMES):
        where = table.text(zone)
    else:
        return
    *labels, _ = columns
    key = keys.joint_key(where, *map(table.text, labels))
    amounts = [name for name in table.columns if _WIDE.fullmatch(slug(name))]
    keys.settle_key(table, key, "a place's demand", explained=[*columns, *amounts])


def _label(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().rstrip(".")


def _wide_column(table: Table, name: str, found: re.Match[str], year: pd.Series) -> DataFrame:
    period, technology = found["period"], found["technology"].replace("-", "_")
    if technology in ("day", "night"):
        period, technology = technology, period
    return (
        table.amount(name)
        .to_frame("demand_kwh")
        .assign(
            period=period,
            technology=technology,
            year=float(found["year"]) if found["year"] else year,
        )
    )


def _at_own_positions(table: Table, area: GeoDataFrame) -> GeoDataFrame:
    places = place(table, area)[["geometry"]]
    is_polygon = shapely.get_dimensions(places.geometry.to_numpy()) == 2
    polygons = table.tally.clipped_to(places[is_polygon], area)
    points = places[~is_polygon]
    points = table.tally.centred_in(points.set_geometry(points.centroid), area)
    places = pd.concat([polygons, points.assign(inside_share=1.0)]).sort_index()
    require_inside(table, places, area)
    # The rows of one place share an id, so that its periods and technologies belong together.
    ids = table.text(table.choose("id", None, *zone_files.ID_NAMES))
    first = places.index.to_series().groupby(places.geometry.to_wkb()).transform("first")
    source_id = ids[places.index].fillna("row/" + first.astype("str"))
    return places.assign(share=places["inside_share"], source_id=source_id)


def _in_zones(
    table: Table, source: DemandSource, zones: ZoneSource | None, area: GeoDataFrame
) -> GeoDataFrame:
    if zones is None:
        raise table.error("it has no coordinates. Add lon and lat, or zone ids and sources.zones.")
    names = (zones.id, *zone_files.ID_NAMES) if zones.id else zone_files.ID_NAMES
    ids = table.text(table.require("columns.zone", source.columns.get("zone"), *names))
    zone_table = open_features(zones, zone_files.KEY)
    shapes = zone_files.zone_shapes(zone_table, zones, area, needs_ids=True)
    known = zone_files.zone_ids(zone_table, zones, True)
    rows = match_ids(ids, known).to_frame("source_id")
    unknown = rows["source_id"].isna()
    if unknown.any():
        table.note(
            f"no polygon matches the zones of some rows ({listed(ids[unknown].unique(), 3)})."
        )
    rows = table.tally.drop(rows, unknown, "not a known zone")
    rows = table.tally.drop(rows, ~rows["source_id"].isin(shapes["zone_id"]), OUTSIDE)
    if rows.empty:
        raise table.error(
            f"none of its zones (such as {listed(ids[:2])}) is among those in the area "
            f"(such as {listed(shapes['zone_id'][:2])}). Check sources.zones.id."
        )
    shapes = shapes.assign(share=shapes["part"] * shapes["inside_share"]).set_index("zone_id")
    return GeoDataFrame(rows.join(shapes, on="source_id"), crs=area.crs)
