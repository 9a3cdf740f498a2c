"""The council's terms, as the city holds them and as the search must keep them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from chargeplan.common.arrays import Floats, Ints, Mask

# The columns of the city's layers that the terms rest on.
TERM_COLUMNS: dict[str, dict[str, str]] = {
    "districts": {"district_id": "str", "name": "str"},
    # `fifth` is 1 for the neediest fifth of the areas, and `neediest` marks the priority areas.
    "priority_areas": {"name": "str", "need": "float64", "fifth": "float64", "neediest": "bool"},
    # Substations or their supply areas. Spare power is missing if unknown, and may be negative.
    "grid": {"source_id": "str", "name": "str", "spare_kva": "float64"},
    # The rows of an earlier build list. `chargers_before` stood there before that plan, if known.
    "previous_plan": {
        "site_id": "str",
        "name": "str",
        "address": "str",
        "kind": "str",
        "year": "float64",
        "technology": "str",
        "chargers": "float64",
        "chargers_before": "float64",
        "power_kw": "float64",
        "cost": "float64",
        "status": "str",
        "earlier": "bool",  # refused or built in a round before that one
    },
}
PLANNED, BUILT, REFUSED = "planned", "built", "refused"


@dataclass(frozen=True)
class Quotas:
    """A plan keeps `least <= counted @ opened <= most`, where `opened` marks its new stations.

    `counted` is [quota, site]. A share is a row of ones less that share, with a limit of zero.
    `labels` name the rows in messages, and `settings` the entries of siting.quotas behind them.
    """

    labels: tuple[str, ...]
    counted: Floats
    least: Floats
    most: Floats
    settings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Supply:
    """The grid. `substation[site]` is a position in `names` and `spare_kva`, or -1 for none.

    `spare_kva` is infinite where it is unknown. Each new kW adds `simultaneity` kVA. Load above the
    spare power costs `reinforcement_per_kva`, or is not allowed if that is None. A new station pays
    its `cable_cost` once. `stated_kva` is the spare power as the file gives it, and `distance_m`
    is each site's distance from its substation.
    """

    names: tuple[str, ...]
    spare_kva: Floats
    substation: Ints
    cable_cost: Floats
    simultaneity: float
    reinforcement_per_kva: float | None
    stated_kva: Floats | None = None
    distance_m: Floats | None = None


@dataclass(frozen=True)
class Terms:
    """`forced[site]` must get a charger, and `barred[site]` may not.

    `least_chargers[technology, site]` are new chargers that an earlier plan has settled. Of that
    plan, `built_stations` new stations stand already, and `spent` is their money by year.
    `due[year]` is the part of `least_chargers` that it has for that year.
    `existing` lists the sites that have a station today, and so are no new station.
    """

    forced: Mask
    barred: Mask
    least_chargers: Ints
    quotas: Quotas
    supply: Supply
    warnings: tuple[str, ...] = ()
    existing: tuple[int, ...] = ()
    built_stations: int = 0
    spent: Mapping[int, float] = field(default_factory=dict)
    due: Mapping[int, Ints] = field(default_factory=dict)
