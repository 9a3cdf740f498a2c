"""The formats that GDAL and Arrow read: GeoPackage, shapefile, GeoJSON, KML, GML and Parquet."""

import re
import shutil
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
from geopandas import GeoDataFrame
from pandas import DataFrame
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from chargeplan.common import limits
from chargeplan.common.limits import CUT_IT, MB, check_limit
from chargeplan.common.text import counted, detect_encoding, listed
from chargeplan.config.base import suggestion
from chargeplan.errors import InputError
from chargeplan.sources import content
from chargeplan.sources.completeness import envelope_in, note_if_partial
from chargeplan.sources.content import Kind
from chargeplan.sources.table import Table

_FAULTS = (DataSourceError, DataLayerError, ValueError, IndexError, zipfile.BadZipFile)
_MAIN_FILES = (".shp", ".gpkg", ".kml", ".tab", ".mif")
_ENVELOPE_BYTES = 8192


def layer_names(path: Path) -> list[str]:
    """The layers of a GeoPackage; none for any other file."""
    if path.is_file() and content.first_bytes(path).startswith(b"SQLite"):
        with suppress(DataSourceError):
            return [name for name, _ in pyogrio.list_layers(path)]
    return []


def read_gis(table: Table) -> None:
    """Fill the table with the file's features, or with plain rows if it has no geometry."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = _parquet(table.path) if table.format == Kind.PARQUET else _features(table)
    except InputError:
        raise
    except (*_FAULTS, pa.ArrowException, CRSError, ShapelyError, OSError):
        remedy = (
            "Keep its .shx and .dbf files beside it"
            if table.format == Kind.SHAPEFILE
            else "Export it again"
        )
        raise table.error(f"this {table.format} file is damaged or incomplete. {remedy}.") from None
    if isinstance(frame, GeoDataFrame):
        shapes = frame.force_2d().array
        frame = GeoDataFrame(DataFrame(frame.drop(columns=frame.geometry.name)), geometry=shapes)
    table.rows = frame.set_axis(range(1, len(frame) + 1))
    # GDAL passes over a GeoJSON feature that it cannot read, without a word.
    if (skipped := table.tally.rows - len(frame)) > 0:
        table.tally.dropped["not a valid feature"] = skipped
        table.note(f"left out {counted(skipped, 'feature')} not written as GeoJSON requires.")
    table.tally.rows = max(table.tally.rows, len(frame))
    if table.format in (Kind.GEOJSON, Kind.GML):
        note_if_partial(table, [_envelope(table.path)], table.tally.rows)


def _envelope(path: Path) -> dict[str, object]:
    """What a server says of paging, which stands before or after the features."""
    head = tail = b""
    for block in content.blocks(path):
        head, tail = head or block[:_ENVELOPE_BYTES], (tail + block)[-_ENVELOPE_BYTES:]
    encoding = detect_encoding([head])
    if encoding == "utf-16":
        tail = head[:2] + tail  # the byte-order mark
    return envelope_in(" ".join(part.decode(encoding, "replace") for part in (head, tail)))


def _parquet(path: Path) -> DataFrame:
    about = pq.read_metadata(path)
    size = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    check_limit(path.name, size / MB, limits.MAX_UNPACKED_BYTES // MB, "MB unpacked", CUT_IT)
    cells = about.num_rows * about.num_columns
    check_limit(path.name, cells, limits.MAX_TABLE_CELLS, "cells", CUT_IT)
    frame = gpd.read_parquet(path) if b"geo" in (about.metadata or {}) else pd.read_parquet(path)
    return frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)


def _features(table: Table) -> DataFrame:
    name, wanted = table.path.name, getattr(table.source, "layer", None)
    with _openable(table) as files:
        layers = [(file, *layer) for file in files for layer in pyogrio.list_layers(file)]
        names = [layer for _, layer, _ in layers]
        if wanted is None:
            layers = [entry for entry in layers if entry[2]] or layers
        elif not (layers := [entry for entry in layers if entry[1].lower() == wanted.lower()]):
            raise InputError(f"{name} has no layer '{wanted}'. {suggestion(wanted, names)}")
        if len(layers) > 1:
            several = listed(layer for _, layer, _ in layers)
            raise InputError(f"{name} has several layers ({several}). Set {table.key}.layer.")
        file, layer, _ = layers[0]
        if len(names) > 1:
            table.facts["layer"] = layer
        about = pyogrio.read_info(file, layer=layer)
        check_limit(name, about["features"], limits.MAX_FEATURES, "features", CUT_IT)
        encoding = table.source.encoding if table.format == Kind.SHAPEFILE else None
        # A GeoPackage's own row ids are often the zone numbers.
        id_column = about["fid_column"]
        frame = pyogrio.read_dataframe(
            file, layer=layer, encoding=encoding, on_invalid="fix", fid_as_index=bool(id_column)
        )
        if id_column and id_column not in frame and id_column.lower() != "fid":
            frame[id_column] = frame.index
        return frame


@contextmanager
def _openable(table: Table) -> Iterator[list[str]]:
    """What to hand to GDAL, which wants JSON unpacked and in UTF-8, and paths into archives."""
    path = table.path
    if table.format == Kind.GEOJSON:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, f"{path.stem}.geojson")
            table.tally.rows = _copy_geojson(table, copy)
            yield [str(copy)]
    elif table.format == Kind.GML:
        # GDAL writes a .gfs file beside GML, and would fetch the schema that a WFS answer names.
        pyogrio.set_gdal_config_options({"GML_DOWNLOAD_SCHEMA": False})
        pyogrio.set_gdal_config_options({"GML_DOWNLOAD_WFS_SCHEMA": False})
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "features.gml")
            with copy.open("wb") as file:
                file.writelines(content.blocks(path))
            if path.with_suffix(".xsd").is_file():
                shutil.copyfile(path.with_suffix(".xsd"), copy.with_suffix(".xsd"))
            yield [str(copy)]
    elif path.is_dir() or content.is_zip(path):
        root = str(path) if path.is_dir() else f"/vsizip/{{{path}}}"
        inside = [PurePosixPath(name) for name in content.members(path)]
        main = {file for file in inside if file.suffix.lower() in _MAIN_FILES}
        main |= {file.parent for file in inside if file.suffix == ".gdbtable"}
        yield [f"{root}/{file}".removesuffix("/.") for file in sorted(main)]
    else:
        yield [str(path)]


def _copy_geojson(table: Table, copy: Path) -> int:
    """Write the file as UTF-8, and return how many features it has at least."""
    found = content.encoding_of(table.path)
    encoding = table.facts["encoding"] = table.source.encoding or found
    members: Counter[str] = Counter()
    with content.open_text(table.path, encoding) as text, copy.open("w", encoding="utf-8") as file:
        for block in iter(partial(text.read, 1 << 20), ""):
            file.write(block)
            members.update(re.findall(r'"(geometry|properties)"\s*:\s*(?:\{|null)', block))
    return min(members["geometry"], members["properties"])
