"""The city's layers of the council's terms."""

from geopandas import GeoDataFrame

from chargeplan.model.city import City

# A column that the reader always fills, and the type that it then has.
_FILLED = {
    "districts": ("district_id", "str"),
    "priority_areas": ("fifth", "int64"),
    "previous_plan": ("chargers", "int64"),
}


def term_layer(city: City, name: str) -> GeoDataFrame:
    """The layer, or an empty one if no source gives it.

    A planner's own layer under `sources.layers` may bear the same name, and is no such source.
    """
    layer, (column, kind) = city.layer_or_empty(name), _FILLED[name]
    return layer[layer[column].notna()].astype({column: kind})
