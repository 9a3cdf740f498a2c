"""The council's terms, as the city holds them and as the search must keep them."""

from dataclasses import dataclass

from chargeplan.common.arrays import Floats, Ints, Mask

# The columns of the city's layers that the terms rest on.
TERM_COLUMNS: dict[str, dict[str, str]] = {}


@dataclass(frozen=True)
class Quotas:
    """A plan keeps `least <= counted @ opened <= most`, where `opened` marks its new stations.

    `counted` is [quota, site]. A share is a row of ones less that share, with a limit of zero.
    `labels` name the quotas in messages.
    """

    labels: tuple[str, ...]
    counted: Floats
    least: Floats
    most: Floats


@dataclass(frozen=True)
class Supply:
    """The grid. `substation[site]` is a position in `names` and `spare_kva`, or -1 for none.

    `spare_kva` is infinite where it is unknown. Each new kW adds `simultaneity` kVA. Load above the
    spare power costs `reinforcement_per_kva`, or is not allowed if that is None. A new station pays
    its `cable_cost` once.
    """

    names: tuple[str, ...]
    spare_kva: Floats
    substation: Ints
    cable_cost: Floats
    simultaneity: float
    reinforcement_per_kva: float | None


@dataclass(frozen=True)
class Terms:
    """`forced[site]` must get a charger, and `barred[site]` may not.

    `least_chargers[technology, site]` are new chargers that an earlier plan has settled.
    """

    forced: Mask
    barred: Mask
    least_chargers: Ints
    quotas: Quotas
    supply: Supply
    warnings: tuple[str, ...] = ()
