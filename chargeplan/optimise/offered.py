"""The part of the table of sites among which location and placement choose."""

from geopandas import GeoDataFrame

from chargeplan.errors import InfeasibleError
from chargeplan.model.sites import CAR_PARK, EXISTING, as_sites


def offered_sites(
    sites: GeoDataFrame, wanted: int, *, existing_stay: bool, keep_mandatory: bool
) -> GeoDataFrame:
    """The sites for new stations, in the table's order. The `mandatory` ones must be in the plan.

    These are the car parks, and the kerbside sites only where they are forced or the car parks are
    fewer than `wanted`. A plan that ignores the existing stations may use their places too.
    """
    table = as_sites(sites)
    is_existing = table["kind"] == EXISTING
    table["mandatory"] &= ~is_existing & keep_mandatory
    offered = (table["kind"] == CAR_PARK) | table["mandatory"]
    if not existing_stay:
        offered |= is_existing
    if (offered & table["buildable"]).sum() < wanted:
        offered |= ~is_existing
    return table[offered & table["buildable"]].reset_index(drop=True)


def too_many_mandatory(mandatory: int, stations: int, method: str) -> InfeasibleError:
    return InfeasibleError(
        f"The mandatory sites ({mandatory:,}) leave no room in a plan whose new stations number "
        f"{stations:,}. Raise {method}.stations, or set {method}.mandatory_sites to false."
    )
