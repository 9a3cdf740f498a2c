"""The sites at which chargers may stand."""

from collections.abc import Sequence
from dataclasses import dataclass

from geopandas import GeoDataFrame

from chargeplan.common.arrays import Ints
from chargeplan.model.prices import Technology

CAR_PARK, EXISTING, KERBSIDE = "car park", "existing station", "kerbside"

# The table of sites that every method draws on.
SITE_COLUMNS = {
    "site_id": "str",
    "name": "str",
    "address": "str",
    "kind": "str",
    "access": "str",
    "operator": "str",
    "street": "str",
    "postcode": "str",
    "spaces": "float64",
    "spaces_estimated": "bool",  # from the area
    "area_m2": "float64",
    "needs_consent": "bool",
    "owner": "str",
    "group": "str",
    "zone_id": "str",
    "zone_class": "str",
    "mandatory": "bool",
    "drawn": "bool",  # one of the candidates of Schmidt's draws
    "buildable": "bool",  # False for an existing station that serves, but must stay as it is
    "slow_points": "int64",
    "fast_points": "int64",
    # The planner's own prices, where the list of sites gives them.
    "own_setup_cost": "float64",
    "own_charger_cost": "float64",
    "own_connection_cost": "float64",
    # With `street` and `address`, the parts from which `sites.names.site_names` makes a name.
    "own_name": "str",
    "place": "str",
    "name_suffix": "str",
    "former_id": "str",  # of an existing station, in releases that named it by all its sources
}


@dataclass(frozen=True)
class Sites:
    """`table` has the points, with the SITE_COLUMNS. `existing` is [technology, site]."""

    table: GeoDataFrame
    technologies: Sequence[Technology]
    existing: Ints
    warnings: tuple[str, ...]


def as_sites(frame: GeoDataFrame) -> GeoDataFrame:
    """The frame with the SITE_COLUMNS first, filled as for a plain car park where it lacks them."""
    usual = {name: 0 for name, kind in SITE_COLUMNS.items() if kind in ("bool", "int64")}
    others = [name for name in frame.columns if name not in SITE_COLUMNS]
    table = frame.reindex(columns=[*SITE_COLUMNS, *others]).astype({"kind": "str"})
    table = table.fillna(usual | {"buildable": 1, "kind": CAR_PARK})
    return table.astype(SITE_COLUMNS).reset_index(drop=True)
