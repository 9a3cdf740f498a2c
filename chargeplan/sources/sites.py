"""A plan that somebody proposes, as a file of sites."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.sources import VectorSource
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.sources.gis import layer_names
from chargeplan.sources.reading import misses_area, touches
from chargeplan.sources.vectors import open_features, orient

_OUR_LAYER = "new_stations"


def read_sites(path: Path, city: City) -> tuple[NDArray[np.float64], tuple[str, ...]]:
    """The sites as rows of x and y in the city's CRS, and warnings. A run's plan.gpkg will do."""
    if not path.exists():
        raise InputError(f"{path} does not exist. Give a table with lon and lat, or a vector file.")
    layer = _OUR_LAYER if _OUR_LAYER in layer_names(path) else None
    table = open_features(VectorSource(path=str(path), layer=layer), "SITES")
    orient(table, city["area"])
    frame = table.rows
    unplaced = frame.geometry.isna() | frame.is_empty
    if unplaced.any():
        raise InputError(
            f"{path.name}, row {unplaced.idxmax()}: no position. Correct or remove it."
        )
    if frame.empty:
        raise InputError(f"{path.name} lists no sites. Give a row for each station.")
    sites = frame.to_crs(city.crs)
    lost = ~np.isfinite(sites.bounds).all(axis=1)
    outside = lost | ~touches(sites.geometry.to_numpy(), city["area"])
    if outside.all() or lost.any():
        raise misses_area(path, frame[outside], city["area"], "SITES")
    if outside.any():
        table.note(f"{counted(outside.sum(), 'site')} outside the area counted all the same.")
    return centres(sites), tuple(table.notes)
