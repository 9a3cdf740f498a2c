"""What a criterion measures: its objects, and how much each is worth."""

from collections.abc import Collection

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Mask
from chargeplan.common.geometry import Geometries, clip
from chargeplan.common.text import listed
from chargeplan.config.base import suggestion
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.criteria import HOMES, PRIORITY, WEIGHT_PREFIX, Criterion, weight_key
from chargeplan.model.zone_classes import classify_zones


def weighted_objects(
    criterion: Criterion, city: City, zone_shares: tuple[float, float] = (0.4, 0.4)
) -> tuple[Geometries, Floats]:
    """The criterion's shapes in the city's CRS, and the amount of each.

    A point's amount is in reach or not, and a polygon's is spread evenly over its surface. The
    kind `distance` gives points and the kind `stations` the roads, each with an amount of one.
    """
    layer = objects_of(criterion, city, zone_shares)
    shapes = layer.geometry.to_numpy()
    match criterion.kind:
        case "residents":
            return shapes, layer["residents"].to_numpy()
        case "surface":
            return shapes, 100 * shapely.area(shapes) / shapely.area(shapes).sum()
        case "stations":
            return shapes, np.ones(len(shapes))
        case "amount":
            amounts = np.nan_to_num(_weights(criterion, layer))
            shapes = np.where(has_surface(shapes), shapes, shapely.centroid(shapes))
            return shapes[amounts > 0], amounts[amounts > 0]
        case _:
            return shapely.centroid(shapes), np.ones(len(shapes))


def objects_of(criterion: Criterion, city: City, zone_shares: tuple[float, float]) -> GeoDataFrame:
    """The rows that a criterion rests on."""
    check_layer(criterion, city.layers)
    layer = city[criterion.layer]
    if criterion.id == PRIORITY.id:
        return residents_in(city["population"], layer[layer["neediest"]].union_all())
    if criterion.zone_class is None:
        return layer
    return layer[classify_zones(layer, zone_shares) == criterion.zone_class]


def residents_in(population: GeoDataFrame, outline: shapely.Geometry) -> GeoDataFrame:
    """The population's polygons cut to an outline, each with that part of its residents."""
    parts, share = clip(population.geometry.to_numpy(), outline)
    inside = population.set_geometry(parts, crs=population.crs)
    return inside.assign(residents=inside["residents"] * share)[share > 1e-9]


def layers_of(criterion: Criterion) -> tuple[str, ...]:
    return (criterion.layer, "population") if criterion.id == PRIORITY.id else (criterion.layer,)


def has_surface(shapes: Geometries) -> Mask:
    return np.isin(shapely.get_type_id(shapes), (3, 6))


def check_layer(criterion: Criterion, known: Collection[str]) -> None:
    if criterion.layer in known:
        return
    if criterion.id in (HOMES.id, PRIORITY.id):
        raise InputError(
            f"The criterion {criterion.id} needs the layer {criterion.layer}, which these data "
            "lack. Run `chargeplan refresh`, or switch it off under siting.criteria."
        )
    raise InputError(
        f"siting.own_criteria.{criterion.id}: there is no layer '{criterion.layer}'; add it under "
        f"sources.layers or sources.osm_layers. {suggestion(criterion.layer, known)}"
    )


def blank_weights(criterion: Criterion, city: City) -> int:
    """How many of the criterion's objects count as nothing for want of a weight."""
    if criterion.kind != "amount":
        return 0
    return int(np.isnan(_weights(criterion, city[criterion.layer])).sum())


def _weights(criterion: Criterion, layer: GeoDataFrame) -> Floats:
    if layer.empty:
        return np.zeros(0)
    wanted, key = criterion.column or "", f"siting.own_criteria.{criterion.id}.weight_column"
    numeric = list(layer.select_dtypes("number").columns)
    if weight_key(wanted) in layer:
        values = layer[weight_key(wanted)]
    elif wanted in numeric:
        values = layer[wanted]
    else:
        names = [name.removeprefix(WEIGHT_PREFIX) for name in numeric]
        advice = f"It has {listed(names)}." if names else "Leave the key out to count its objects."
        raise InputError(
            f"{key}: the layer {criterion.layer} has no column of numbers '{wanted}'. {advice}"
        )
    if not pd.api.types.is_numeric_dtype(values):  # the reader left its complaint there
        raise InputError(f"{key}: {values.dropna().iloc[0]}")
    return np.asarray(values.astype("float64"))
