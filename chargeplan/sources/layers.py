"""A layer from the planner's own file, in place of OpenStreetMap's or beside them."""

from pathlib import Path

from geopandas import GeoDataFrame

from chargeplan.city import conform
from chargeplan.config.sources import VectorSource
from chargeplan.sources.osm import MARGIN_M, UNCLIPPED
from chargeplan.sources.reading import Reading, Tally, misses_area
from chargeplan.sources.tables import as_text, find_column, to_amount
from chargeplan.sources.vectors import read_vector

_TEXT_COLUMNS = {
    "source_id": ("id", "source_id", "site_id"),
    "name": ("name", "address", "title"),
    "access": ("access",),
    "parking": ("parking",),
}


def read_layer(source: VectorSource, area: GeoDataFrame, name: str, key: str) -> Reading:
    path = Path(source.path)
    frame = read_vector(source, key)
    layer = frame[["geometry"]].copy()
    for column, names in _TEXT_COLUMNS.items():
        if found := find_column(frame, names):
            layer[column] = as_text(frame[found])
    if "source_id" not in layer or not layer["source_id"].is_unique or layer["source_id"].hasnans:
        layer["source_id"] = [f"row/{row}" for row in frame.index]
    if name == "car_parks" and (spaces := find_column(frame, ("spaces", "capacity"))):
        layer["spaces"] = to_amount(frame, spaces, path)
    tally = Tally(len(layer))
    layer = tally.project(layer, area)
    layer = (
        tally.near(layer, area, MARGIN_M) if name in UNCLIPPED else tally.centred_in(layer, area)
    )
    if layer.empty:
        raise misses_area(path, frame, area, key)
    return Reading({name: conform(name, layer)}, (tally.record(name, path, "vector"),))
