"""A layer from the planner's own file, in place of OpenStreetMap's or beside them."""

from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.config.sources import VectorSource
from chargeplan.model.city import conform
from chargeplan.sources.osm import MARGIN_M, UNCLIPPED
from chargeplan.sources.reading import Reading
from chargeplan.sources.site_list import read_site_list
from chargeplan.sources.table import Table
from chargeplan.sources.terms.weights import weight_columns
from chargeplan.sources.vectors import open_features, place, require_inside


def read_layer(source: VectorSource, area: GeoDataFrame, name: str, key: str) -> Reading:
    if name == "car_parks":
        return read_site_list(source, area, key)
    table = open_features(source, key)
    columns = labels(table).join(weight_columns(table))
    layer, tally = place(table, area)[["geometry"]].join(columns), table.tally
    layer = (
        tally.near(layer, area, MARGIN_M) if name in UNCLIPPED else tally.centred_in(layer, area)
    )
    require_inside(table, layer, area)
    return table.reading(name, {name: conform(name, layer)})


def labels(table: Table) -> DataFrame:
    """Each row's `name` and `source_id`: its own id if all have one, else its number."""
    ids = table.text(table.choose("id", None, "id", "source_id", "site_id", "count_point_id"))
    if ids.hasnans or not ids.is_unique:
        ids = "row/" + ids.index.to_series().astype("str")
    names = table.text(table.choose("name", None, "name", "address", "title", "road_name"))
    return DataFrame({"source_id": ids, "name": names})
