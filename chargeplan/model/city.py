"""A city's data in memory: what a snapshot holds, and where it came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import shapely
from geopandas import GeoDataFrame

from chargeplan.model.demand import NEED_COLUMNS
from chargeplan.model.terms import TERM_COLUMNS

# Columns and their types, for the layers that have more than an id and a name.
LAYER_COLUMNS: dict[str, dict[str, str]] = {
    "area": {},
    "car_parks": {
        "source_id": "str",
        "name": "str",
        "access": "str",
        "parking": "str",
        "reserved_for": "str",
        "spaces": "float64",
        "operator": "str",
        "owner": "str",
        "address": "str",
        "street": "str",
        "postcode": "str",
        # The rest come from a planner's own file, whose name is in `source`.
        "source": "str",
        "setup_cost": "float64",
        "charger_cost": "float64",
        "connection_cost": "float64",
    },
    # `name` is the street with the house number, in the country's order.
    "addresses": {"source_id": "str", "name": "str", "street": "str", "postcode": "str"},
    "place_names": {"source_id": "str", "name": "str", "place": "str"},
    # Land that belongs to one body, such as a school or a retail park. The public may not enter
    # grounds that are `closed`.
    "site_grounds": {"source_id": "str", "name": "str", "kind": "str", "closed": "bool"},
    # Points along the streets where cars may park. `length_m` is that of the stretch between
    # junctions, and `frontage` counts the buildings or addresses close by.
    "kerb_spots": {
        "source_id": "str",
        "name": "str",
        "highway": "str",
        "parking_mapped": "bool",
        "length_m": "float64",
        "frontage": "int64",
    },
    "stations": {
        "source_id": "str",
        "source": "str",
        "name": "str",
        "operator": "str",
        "address": "str",
        "points": "int64",
        "fast_points": "int64",
        "points_estimated": "bool",
        "power_kw": "float64",
        "installed_kw": "float64",  # of all its points together; NaN if unknown
        "speed_known": "bool",  # False where no source says whether its points are fast
        "station_id": "str",  # unique, and the same after a refresh; blank in early snapshots
    },
    "zones": {
        "zone_id": "str",
        "trips": "float64",
        "attractions": "float64",
        "inside_share": "float64",
        "estimated": "bool",
    },
    "population": {"residents": "float64", "estimated": "bool"},
    "roads": {"source_id": "str", "name": "str", "highway": "str"},
    # `mode` is drive or walk. A link runs from `from_node` to `to_node`, and back unless `oneway`.
    "road_links": {
        "source_id": "str",
        "name": "str",
        "highway": "str",
        "mode": "str",
        "from_node": "int64",
        "to_node": "int64",
        "oneway": "bool",
        "speed_kmh": "float64",
        "bridge_or_tunnel": "bool",
    },
    # These three are in a city only if a source gives them. An OD pair is a line between the
    # centres of two zones; demand has a row for each place, period, technology and year, if any.
    "od": {"origin": "str", "destination": "str", "trips": "float64"},
    "traffic_counts": {"source_id": "str", "name": "str", "vehicles_per_hour": "float64"},
    "charging_demand": {
        "source_id": "str",
        "year": "float64",
        "period": "str",
        "technology": "str",
        "demand_kwh": "float64",
    },
    **NEED_COLUMNS,
    **TERM_COLUMNS,
}
FEATURE_COLUMNS = {"source_id": "str", "name": "str"}


def conform(name: str, frame: GeoDataFrame) -> GeoDataFrame:
    """The frame with the columns and types of the layer of that name.

    A layer that may be the planner's own also keeps the columns that can weigh a criterion.
    """
    columns = LAYER_COLUMNS.get(name, FEATURE_COLUMNS)
    table = pd.DataFrame(frame).reindex(columns=list(columns)).astype(columns)
    if name not in LAYER_COLUMNS or name in ("car_parks", "addresses"):
        weights = [column for column in frame.columns if str(column).startswith("weight_")]
        table = pd.concat([table, pd.DataFrame(frame)[weights]], axis=1)
    return GeoDataFrame(
        table.reset_index(drop=True), geometry=frame.geometry.to_numpy(), crs=frame.crs
    )


def empty_layer(name: str, crs: Any) -> GeoDataFrame:
    return conform(name, GeoDataFrame(geometry=[], crs=crs))


@dataclass(frozen=True)
class SourceRecord:
    """One input: its identity, and what became of its rows."""

    role: str
    name: str
    format: str
    sha256: str
    date: str
    rows_read: int
    dropped: Mapping[str, int] = field(default_factory=dict)

    @property
    def rows_kept(self) -> int:
        return self.rows_read - sum(self.dropped.values())


@dataclass(frozen=True)
class City:
    """Named layers in the UTM zone of the area's centre. The layer `area` is always there."""

    layers: Mapping[str, GeoDataFrame]
    sources: tuple[SourceRecord, ...] = ()
    warnings: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> GeoDataFrame:
        return self.layers[name]

    def layer_or_empty(self, name: str) -> GeoDataFrame:
        """The layer with its usual columns, also from a snapshot that was made without them."""
        return conform(name, self[name]) if name in self.layers else empty_layer(name, self.crs)

    @property
    def crs(self) -> Any:
        return self["area"].crs

    @property
    def outline(self) -> shapely.Geometry:
        return self["area"].geometry.iloc[0]

    def is_estimated(self, name: str) -> bool:
        """Whether the layer was estimated from OpenStreetMap for want of a source."""
        return "estimated" in self[name] and bool(self[name]["estimated"].any())
