"""Public transport stops from a GTFS feed."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.text import detect_encoding
from chargeplan.config.sources import FileSource, VectorSource
from chargeplan.errors import InputError
from chargeplan.model.city import conform
from chargeplan.sources.content import Kind, kind_of, members
from chargeplan.sources.positions import locate
from chargeplan.sources.reading import Reading, Tally
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import place, require_inside

# Basic and extended route types: tram, metro and rail; bus, trolleybus and coach.
ROUTE_TYPES = {
    "primary_stops": {0, 1, 2, 5, 12, *range(100, 200), *range(300, 700), *range(900, 1000)},
    "secondary_stops": {3, 11, *range(200, 300), *range(700, 900)},
}
# Where nobody may get on or off, a trip only passes.
_BOARDING = ("pickup_type", "drop_off_type")
_NOBODY = "1"
IDLE = "no bus, tram or train calls"


def read_gtfs(source: FileSource, area: GeoDataFrame) -> Reading:
    """The stops that trips call at, by route type. A kind that the feed lacks is not replaced."""
    table = read_stops(source)
    stops = table.tally.centred_in(place(table, area), area)
    require_inside(table, stops, area)
    stops = table.tally.drop(stops, ~stops[list(ROUTE_TYPES)].any(axis=1), IDLE)
    if stops.empty:
        raise table.error("no bus, tram or train calls at a stop in the area. Check the feed.")
    layers = {name: conform(name, stops[stops[name]]) for name in ROUTE_TYPES if stops[name].any()}
    return table.reading("stops", layers)


def read_stops(source: FileSource) -> Table:
    """All of the feed's stops, with a column for each layer that says whether they belong to it."""
    path = Path(source.path)
    if kind_of(path) != Kind.GTFS:
        raise InputError(f"{path.name} is not a GTFS feed. Give the operator's zip, or its folder.")
    routes = pd.concat(_chunks(path, "routes", "route_id", "route_type"))
    trips = pd.concat(_chunks(path, "trips", "route_id", "trip_id")).merge(routes)
    type_of_trip = (
        pd.to_numeric(trips["route_type"], errors="coerce").groupby(trips["trip_id"]).first()
    )
    served: dict[str, set[str]] = {name: set() for name in ROUTE_TYPES}
    for calls in _chunks(path, "stop_times", "trip_id", "stop_id", optional=_BOARDING):
        calls = calls[(calls[list(_BOARDING)] != _NOBODY).any(axis=1)]
        route_type = calls["trip_id"].map(type_of_trip)
        for name, kinds in ROUTE_TYPES.items():
            served[name].update(calls["stop_id"][route_type.isin(kinds)].unique())
    stops = pd.concat(_chunks(path, "stops", "stop_id", "stop_name", "stop_lon", "stop_lat"))
    stops = stops.assign(**{name: stops["stop_id"].isin(ids) for name, ids in served.items()})
    stops = stops.rename(columns={"stop_id": "source_id", "stop_name": "name"})
    stops.index += 2
    table = Table(VectorSource(path=source.path), "sources.gtfs", "GTFS", stops, Tally(len(stops)))
    locate(table)
    return table


def _chunks(
    path: Path, table: str, *columns: str, optional: tuple[str, ...] = ()
) -> Iterator[DataFrame]:
    """Some columns of one of the feed's tables, in pieces: a national stop_times is huge."""
    names = [name for name in members(path) if PurePosixPath(name).name.lower() == f"{table}.txt"]
    if len(names) > 1:
        raise InputError(f"{path.name} holds several GTFS feeds. Give one of them.")
    try:
        member = (path if path.is_dir() else zipfile.Path(path)) / names[0]
        with member.open("rb") as file:
            encoding = detect_encoding([head := file.read(1 << 20)])
        header = head[:1000].decode(encoding, "replace").splitlines()[0]
        with member.open("rb") as file:
            for chunk in pd.read_csv(
                file,
                dtype=str,
                keep_default_na=False,
                index_col=False,
                sep=max(",;\t", key=header.count),
                usecols=lambda name: name.strip().lower() in (*columns, *optional),
                skipinitialspace=True,
                encoding=encoding,
                encoding_errors="replace",
                chunksize=250_000,
            ):
                chunk = chunk.rename(columns=lambda name: name.strip().lower())
                chunk = chunk.assign(**{name: "" for name in optional if name not in chunk})
                yield DataFrame({name: chunk[name].str.strip() for name in (*columns, *optional)})
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, ValueError):
        raise InputError(
            f"{path.name} has no readable {table}.txt with {', '.join(columns)}. "
            "Give the operator's whole GTFS feed."
        ) from None
