"""Settings for the sites at which chargers may stand."""

from typing import Annotated, Literal, Self

from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator

from chargeplan.config.base import Latitude, Longitude, Section
from chargeplan.config.sources import LayerName, OneOrMore, VectorSource, Words

OTHER = "other"


class SiteListSource(VectorSource):
    pass


class Group(Section):
    name: LayerName
    layer: LayerName
    distance_m: NonNegativeFloat = 100
    polygon_distance_m: NonNegativeFloat | None = None
    take: Literal["nearest", "all"] = "nearest"
    mandatory: bool = False


PAPER_GROUPS = (
    Group(
        name="clean_transport_zone",
        layer="clean_transport_zones",
        distance_m=50,
        take="all",
        mandatory=True,
    ),
    Group(name="shopping_centre", layer="shopping_centres"),
    Group(name="supermarket", layer="supermarkets", polygon_distance_m=75),
)


class AddedSite(Section):
    lon: Longitude
    lat: Latitude
    name: str | None = None
    spaces: PositiveInt | None = None
    mandatory: bool = False


class CandidateRules(Section):
    public_access: Words = ("yes", "public", "permissive", "customers", "destination", "unknown")
    min_area_m2: NonNegativeFloat = 200
    min_spaces: NonNegativeInt = 13
    existing_distance_m: NonNegativeFloat = 400
    groups: tuple[Group, ...] = PAPER_GROUPS
    thinning: Literal["spacing", "dbscan", "none"] = "spacing"
    spacing_m: NonNegativeFloat = 150
    dbscan_m: NonNegativeFloat = 300
    force: Words = ()
    forbid: Words = ()
    add: Annotated[tuple[AddedSite, ...], OneOrMore] = ()

    @property
    def group_names(self) -> tuple[str, ...]:
        return (*(group.name for group in self.groups), OTHER)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if both := sorted(set(self.force) & set(self.forbid)):
            raise ValueError(f"{both[0]} is both forced and forbidden. Remove one.")
        if len(set(self.group_names)) < len(self.group_names):
            raise ValueError(f"each group needs a name of its own, and not '{OTHER}'.")
        return self
