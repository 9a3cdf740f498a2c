"""The sites at which chargers may stand."""

from collections.abc import Sequence
from dataclasses import dataclass

from geopandas import GeoDataFrame

from chargeplan.common.arrays import Ints
from chargeplan.model.prices import Technology

CAR_PARK, EXISTING, KERBSIDE = "car park", "existing station", "kerbside"


@dataclass(frozen=True)
class Sites:
    """`table` has the points, with site_id, name, address, kind and spaces."""

    table: GeoDataFrame
    technologies: Sequence[Technology]
    existing: Ints
    warnings: tuple[str, ...]
