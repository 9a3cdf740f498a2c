"""Public transport stops from a GTFS feed."""

import zipfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.city import conform
from chargeplan.config.sources import FileSource, VectorSource
from chargeplan.errors import InputError
from chargeplan.sources.reading import Reading, Tally, misses_area
from chargeplan.sources.vectors import locate_rows

# Basic and extended route types: tram, metro and rail; bus, trolleybus and coach.
_ROUTE_TYPES = {
    "primary_stops": {0, 1, 2, 5, 12, *range(100, 200), *range(300, 700), *range(900, 1000)},
    "secondary_stops": {3, 11, *range(200, 300), *range(700, 900)},
}


def read_gtfs(source: FileSource, area: GeoDataFrame) -> Reading:
    """The stops that trips call at, by route type. A kind that the feed lacks is not replaced."""
    path = Path(source.path)
    routes = pd.concat(_chunks(path, "routes", "route_id", "route_type"))
    trips = pd.concat(_chunks(path, "trips", "route_id", "trip_id")).merge(routes)
    calls = pd.concat(
        chunk.merge(trips)[["stop_id", "route_type"]].drop_duplicates()
        for chunk in _chunks(path, "stop_times", "trip_id", "stop_id")
    )
    route_type = pd.to_numeric(calls["route_type"], errors="coerce")
    served = {
        name: calls["stop_id"][route_type.isin(kinds)] for name, kinds in _ROUTE_TYPES.items()
    }
    table = pd.concat(_chunks(path, "stops", "stop_id", "stop_name", "stop_lon", "stop_lat"))
    table = table.rename(columns={"stop_id": "source_id", "stop_name": "name"})
    everywhere = locate_rows(table, VectorSource(path=source.path), "sources.gtfs")
    tally = Tally(len(table))
    stops = tally.centred_in(tally.project(everywhere, area), area)
    if stops.empty:
        raise misses_area(path, everywhere, area, "sources.gtfs")
    idle = ~stops["source_id"].isin(pd.concat(served.values()))
    stops = tally.drop(stops, idle, "no bus, tram or train calls")
    layers = {
        name: conform(name, stops[stops["source_id"].isin(ids)])
        for name, ids in served.items()
        if len(ids)
    }
    return Reading(layers, (tally.record("stops", path, "GTFS"),))


def _chunks(path: Path, table: str, *columns: str) -> Iterator[DataFrame]:
    """Some columns of one of the feed's tables, in pieces: a national stop_times is huge."""
    try:
        root = path if path.is_dir() else zipfile.Path(path)
        folders = [root, *(entry for entry in root.iterdir() if entry.is_dir())]
        member = next(f / f"{table}.txt" for f in folders if (f / f"{table}.txt").exists())
        with member.open("rb") as file:
            yield from pd.read_csv(
                file,
                usecols=list(columns),
                dtype=str,
                keep_default_na=False,
                skipinitialspace=True,
                encoding_errors="replace",
                chunksize=1_000_000,
            )
    except (zipfile.BadZipFile, StopIteration, ValueError):
        raise InputError(
            f"{path.name} has no readable {table}.txt with {', '.join(columns)}. "
            "Give the operator's whole GTFS feed."
        ) from None
