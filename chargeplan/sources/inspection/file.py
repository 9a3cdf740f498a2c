"""How one file is understood, without an area to cut it to."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import shapely

from chargeplan.config import sources as settings
from chargeplan.config.base import suggestion
from chargeplan.config.load import load_source
from chargeplan.config.sites import SiteListSource
from chargeplan.errors import InputError
from chargeplan.sources import counts, demand, gtfs, population, zones
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.inspection.roles import guess_role
from chargeplan.sources.matrices.read import read_matrix
from chargeplan.sources.need.roles import NEED_ROLES
from chargeplan.sources.osm_file import DELETED, count_values
from chargeplan.sources.plausibility import implausible_chargers
from chargeplan.sources.positions import has_positions, locate, unswap_strays
from chargeplan.sources.registers.doubts import note_unknowns
from chargeplan.sources.registers.read import register_table
from chargeplan.sources.registers.rows import NOT_ELECTRIC, usable_chargers
from chargeplan.sources.site_list import site_columns
from chargeplan.sources.table import Table
from chargeplan.sources.terms.roles import TERM_ROLES
from chargeplan.sources.vectors import (
    drop_unplaced,
    keep_placed,
    lon_lat_bounds,
    open_features,
    open_table,
)

Figures = dict[str, Any]


@dataclass(frozen=True)
class FileReport:
    """`figures` are those of the file's role, such as a register's `points`."""

    file: str
    role: str
    format: str
    figures: Mapping[str, Any]
    rows_read: int
    dropped: Mapping[str, int] = field(default_factory=dict)
    read_as: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def inspect_file(path: Path, role: str | None = None, options: Sequence[str] = ()) -> FileReport:
    """Read a file as the source `role`, or as what it seems to be. Options are `KEY=VALUE`."""
    if role is None:
        keys = settings.VectorSource.model_fields
        shared = [text for text in options if text.split("=")[0].split(".")[0].strip() in keys]
        role = guess_role(load_source(settings.VectorSource, path, shared))
    if role not in ROLES:
        raise InputError(f"'{role}' is not a kind of source. {suggestion(role, ROLES)}")
    kind, read = ROLES[role]
    table, figures = read(load_source(kind, path, options))
    return FileReport(
        file=path.name,
        role=role,
        format=table.format,
        figures=figures,
        rows_read=table.tally.rows,
        dropped=dict(table.tally.dropped),
        read_as=table.facts,
        columns=table.used,
        warnings=tuple(dict.fromkeys(table.notes)),
    )


def _register(source: settings.RegisterSource) -> tuple[Table, Figures]:
    table = register_table(source)
    points = table.rows["points"][table.rows["unusable"] != NOT_ELECTRIC].sum()
    unswap_strays(table)
    drop_unplaced(table)
    note_unknowns(table, table.rows)
    # Centroids in degrees are good enough here, but geopandas would warn of them.
    rows = table.rows.set_crs(None, allow_override=True)
    usable = usable_chargers(rows, "", table.tally).set_crs(table.rows.crs)
    for problem in implausible_chargers(usable):
        table.note(problem)
    return table, {
        "points": int(points),
        "usable_points": int(usable["points"].sum()),
        "fast_points": int(usable["fast_points"].sum()),
        "estimated_points": int(usable["points"][usable["points_estimated"]].sum()),
        "unknown_speed_points": int(usable["points"][~usable["speed_known"]].sum()),
        "installed_kw": float(usable["installed_kw"].sum()) or None,
        "bounds": lon_lat_bounds(usable),
    }


def _matrix(source: settings.OdSource) -> tuple[Table, Figures]:
    matrix = read_matrix(source)
    figures = {"trips": matrix.trips, "zones": len(matrix.zones), "pairs": len(matrix.pairs)}
    return matrix.table, figures


def _population(source: settings.PopulationSource) -> tuple[Table, Figures]:
    if kind_of(Path(source.path)) == Kind.GEOTIFF:
        from chargeplan.sources.raster import raster_total  # rasterio is slow to import

        table = Table(source, population.KEY, str(Kind.GEOTIFF))
        return table, {"people": raster_total(table, source)}
    table = open_table(source, population.KEY)
    if has_positions(table):
        locate(table)
    residents = population.stated_residents(table, source)
    if residents.isna().all():
        raise table.error("it gives no residents. Export it again.")
    if blank := int(residents.isna().sum()):
        table.note(f"the residents are blank in {blank:,} of its rows.")
    extent = _extent(table)
    return table, {"people": float(residents[table.rows.index].sum()), **extent}


def _zones(source: settings.ZoneSource) -> tuple[Table, Figures]:
    table = open_table(source, zones.KEY)
    if has_positions(table):
        locate(table)
    zones.settle_rows(table, source)
    figures: Figures = {"zones": int(zones.zone_ids(table, source, False).nunique())}
    if columns := zones.trip_columns(table, source.trips):
        figures["trips"] = float(zones.own_trips(table, columns)["trips"].sum())
    if len(residents := table.matching(population.RESIDENT_NAMES)) == 1:
        figures["people"] = float(table.amount(residents[0], codes=True).sum())
    return table, figures | _extent(table)


def _counts(source: settings.CountSource) -> tuple[Table, Figures]:
    table = open_features(source, counts.KEY)
    vehicles = counts.hourly_vehicles(table, source).dropna()
    figures = {"counts": len(vehicles), "vehicles_per_hour": float(vehicles.sum())}
    return table, figures | _extent(table)


def _demand(source: settings.DemandSource) -> tuple[Table, Figures]:
    table = open_table(source, demand.KEY)
    rows = demand.demand_rows(table, source)
    return table, {
        "demand_kwh": float(rows["demand_kwh"].sum()),
        "periods": sorted(rows["period"].unique()),
        "technologies": sorted(rows["technology"].unique()),
        "years": sorted(map(int, rows["year"].dropna().unique())),
        **_extent(table),
    }


def _layer(source: settings.VectorSource) -> tuple[Table, Figures]:
    table = open_features(source, "sources.layers.NAME")
    extent = _extent(table)
    shapes = table.rows.geometry.to_numpy()
    return table, {
        "shapes": dict(Counter(table.rows.geom_type)),
        "invalid_shapes": int((~shapely.is_valid(shapes)).sum()),
        "attributes": table.columns,
        **extent,
    }


def _sites(source: SiteListSource) -> tuple[Table, Figures]:
    table = open_features(source, "sources.sites")
    columns = site_columns(table)
    extent = _extent(table)
    spaces = columns["spaces"][table.rows.index].sum()
    return table, {"sites": len(table.rows), "spaces": int(spaces), **extent}


def _stops(source: settings.FileSource) -> tuple[Table, Figures]:
    table = gtfs.read_stops(source)
    table.drop(~table.rows[list(gtfs.ROUTE_TYPES)].any(axis=1), gtfs.IDLE)
    extent = _extent(table)
    return table, {**{name: int(table.rows[name].sum()) for name in gtfs.ROUTE_TYPES}, **extent}


def _osm(source: settings.FileSource) -> tuple[Table, Figures]:
    table = Table(settings.TableSource(path=source.path), "sources.osm", str(Kind.OSM))
    names = {"parking": "car_parks", "charging_station": "charging_stations"}
    found = count_values(table.path, "amenity", names)
    table.tally.rows = found.total()
    if found[DELETED]:
        table.tally.dropped[DELETED] = found[DELETED]
    return table, {name: found[value] for value, name in names.items()}


def _extent(table: Table) -> Figures:
    if not has_positions(table):
        table.note(
            "it has no positions of its own, so it must be tied to zones by their ids. "
            f"If it has, set {table.key}.lon and lat, or position."
        )
        return {}
    if "crs" not in table.facts:
        locate(table)
    keep_placed(table)
    return {"bounds": lon_lat_bounds(table.rows)}


ROLES: dict[str, tuple[type[settings.FileSource], Callable[[Any], tuple[Table, Figures]]]] = {
    "register": (settings.RegisterSource, _register),
    "zones": (settings.ZoneSource, _zones),
    "od": (settings.OdSource, _matrix),
    "population": (settings.PopulationSource, _population),
    "traffic_counts": (settings.CountSource, _counts),
    "charging_demand": (settings.DemandSource, _demand),
    "gtfs": (settings.FileSource, _stops),
    "osm": (settings.FileSource, _osm),
    "layer": (settings.VectorSource, _layer),
    "sites": (SiteListSource, _sites),
    **NEED_ROLES,
    **TERM_ROLES,
}
