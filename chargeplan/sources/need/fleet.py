"""The planner's forecast of electric cars, for the whole area or by zone."""

from collections.abc import Mapping

import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.text import counted, listed
from chargeplan.config.demand import FleetColumn, FleetSource
from chargeplan.errors import InputError
from chargeplan.model.city import conform
from chargeplan.sources.ids import match_ids
from chargeplan.sources.need.recount import recounted
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import open_table

KEY = "sources.fleet"
FLEET = "fleet_forecast"
NAMES: dict[FleetColumn, tuple[str, ...]] = {
    "year": ("year", "jahr", "rok", "año", "année"),
    "bev": ("bev", "bevs", "battery_cars", "battery_electric", "electric_cars", "evs"),
    "phev": ("phev", "phevs", "plug_in_hybrids", "plug_in_hybrid", "hybrids"),
    "zone": ("zone", "zone_id", "district", "district_id"),
}
_YEARS = (1990, 2200)


def read_fleet(source: FleetSource, area: GeoDataFrame) -> Reading:
    """The rows stand at a point of the area until `place_fleet` gives them their zones."""
    table = open_table(source, KEY)
    rows = fleet_rows(table, source)
    point = area.representative_point().iloc[0]
    layer = GeoDataFrame(rows, geometry=[point] * len(rows), crs=area.crs)
    return table.reading("fleet", {FLEET: conform(FLEET, layer)})


def fleet_rows(table: Table, source: FleetSource) -> DataFrame:
    """zone_id, year, bev and phev. A blank count stays blank, and is interpolated later."""

    def column(role: FleetColumn, required: bool = False) -> str | None:
        pick = table.require if required else table.choose
        return pick(f"columns.{role}", source.columns.get(role), *NAMES[role])

    rows = DataFrame(
        {
            "zone_id": table.text(column("zone")),
            "year": _years(table, column("year", required=True)),
            "bev": table.amount(column("bev", required=True)),
            "phev": table.amount(column("phev")),
        }
    )
    rows = table.tally.drop(rows, rows[["bev", "phev"]].isna().all(axis=1), "no number of cars")
    if not rows["bev"].any():
        raise table.error("it gives no battery cars. Fill in the column bev.")
    if rows["bev"].max() < 1:
        raise table.error("its battery cars look like shares. Give numbers of cars.")
    if rows["year"].hasnans:
        raise table.error("the year is blank. Fill it in.", rows["year"].isna().idxmax())
    if rows["zone_id"].hasnans and rows["zone_id"].notna().any():
        problem = "the zone is blank. Give every row a zone, or none."
        raise table.error(problem, rows["zone_id"].isna().idxmax())
    for role in ("bev", "phev"):
        if rows[role].notna().any() and (blank := int(rows[role].isna().sum())):
            table.note(f"{role} is estimated from other years in {counted(blank, 'blank row')}.")
    for _, own in rows.groupby("zone_id", dropna=False):
        _check_course(table, own)
    return rows.sort_values(["zone_id", "year"])


def _years(table: Table, column: str | None) -> Series:
    text = table.text(column)
    years = pd.to_numeric(text.str.extract(r"^(\d{4})(?:[.,]0+)?$")[0]).astype("float64")
    if (wrong := text.notna() & ~years.between(*_YEARS)).any():
        problem = f"the year is '{text[wrong].iloc[0]:.40}'. Give a calendar year, such as 2030."
        raise table.error(problem, wrong.idxmax())
    return years


def _check_course(table: Table, rows: DataFrame) -> None:
    """One zone's rows give each year once, and its battery cars do not fall."""
    zone = rows["zone_id"].iloc[0]
    where = "" if pd.isna(zone) else f" for {zone}"
    if (again := rows["year"].duplicated()).any():
        raise table.error(
            f"{rows['year'][again].iloc[0]:.0f} is there twice{where}. Keep one row for each year, "
            f"or name the zones' column in {KEY}.columns.zone.",
            again.idxmax(),
        )
    if not rows["year"].is_monotonic_increasing:
        table.note("its years are out of order, and were sorted.")
    known = rows.dropna(subset="bev").sort_values("year")
    if known.empty:
        raise table.error(f"it gives no battery cars{where}. Fill them in.", rows.index[0])
    if (falls := known["bev"].diff() < 0).any():
        row = falls.idxmax()
        raise table.error(
            f"the battery cars{where} fall from {known['bev'].shift()[row]:,.0f} to "
            f"{known['bev'][row]:,.0f} in {known['year'][row]:.0f}. Give the cars on the road in "
            "each year, not those newly registered.",
            row,
        )


def place_fleet(reading: Reading, layers: Mapping[str, GeoDataFrame]) -> Reading:
    """Give the rows their transport zones or districts, and the share of their cars in the area."""
    rows, name = reading.layers[FLEET], reading.records[0].name
    if rows["zone_id"].isna().all():
        return reading
    options = [
        layers[layer].rename(columns={column: "zone_id"})
        for layer, column in (("zones", "zone_id"), ("districts", "district_id"))
        if column in layers.get(layer, ())
    ]
    matches = [match_ids(rows["zone_id"], zones["zone_id"]) for zones in options]
    if not any(ids.notna().any() for ids in matches):
        raise InputError(
            f"{name}: none of its zones (such as {listed(rows['zone_id'].unique(), 2)}) is in the "
            "area. Use the ids of sources.zones or sources.districts."
        )
    zones, ids = max(zip(options, matches, strict=True), key=lambda pair: pair[1].count())
    zones = zones.assign(inside_share=zones.get("inside_share", 1.0))
    zones = zones.dissolve("zone_id", aggfunc={"inside_share": "mean"}).loc[ids.dropna()]
    placed = rows[ids.notna()].assign(zone_id=ids).set_geometry(zones.geometry.to_numpy())
    placed[["bev", "phev"]] *= zones[["inside_share"]].to_numpy()
    notes = []
    if len(unknown := rows["zone_id"][ids.isna()].unique()):
        notes.append(
            f"{name}: left out {counted(len(unknown), 'zone')} not in the area "
            f"({listed(unknown, 3)})."
        )
    layer = conform(FLEET, placed.set_crs(rows.crs, allow_override=True))
    return recounted(reading, {FLEET: layer}, {"not a zone of the area": ids.isna().sum()}, notes)
