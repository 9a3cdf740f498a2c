"""Settings for the sites at which chargers may stand."""

from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from chargeplan.config.base import Latitude, Longitude, Section
from chargeplan.config.sources import LayerName, OneOrMore, VectorSource, Words

OTHER = "other"
# One parking space with its share of the aisles, for every method.
SPACE_M2 = 25.0
# The chargers of an average new station in Schettini et al. (2023), about 2.26.
CHARGERS_PER_STATION = 34 / 15


def usual_station_cost(setup_cost: float, charger_cost: float) -> float:
    """What one station is taken to cost, at a slow charger's prices, until it is equipped."""
    return round(setup_cost + CHARGERS_PER_STATION * charger_cost, 2)


class SiteListSource(VectorSource):
    """The planner's own car parks. Columns with usual names are found without these options."""

    id: str | None = None
    """The column with each car park's own reference, which becomes its `site_id`."""
    name: str | None = None
    """The column with each car park's name."""
    address: str | None = None
    """The column with each car park's address or street."""
    postcode: str | None = None
    """The column with each car park's postcode."""
    spaces: str | None = None
    """The column with the number of parking spaces."""
    owner: str | None = None
    """The column that says who owns each car park."""
    access: str | None = None
    """The column that says who may park there, such as public, customers or staff."""
    setup_cost: str | None = None
    """The column with the cost of preparing the site, which replaces the usual one."""
    charger_cost: str | None = None
    """The column with the cost of one slow charger at the site, which replaces the usual one."""
    connection_cost: str | None = None
    """The column with a cost that comes on top of preparing the site, such as a grid connection."""


class Group(Section):
    name: LayerName
    """The group's name, as quotas and the outputs use it."""
    layer: LayerName
    """The layer of places whose car parks belong to the group."""
    distance_m: NonNegativeFloat = 100
    """A place claims car parks up to this many metres away."""
    polygon_distance_m: NonNegativeFloat | None = None
    """This replaces `distance_m` for places that are mapped as an outline."""
    take: Literal["nearest", "all"] = "nearest"
    """Each place claims only its nearest car park, or all those within the distance."""
    mandatory: bool = False
    """If true, the group's candidates are in every plan."""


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
    """The site's longitude in degrees."""
    lat: Latitude
    """The site's latitude in degrees."""
    name: str | None = None
    """The site's name. Without one it is named after its address."""
    spaces: PositiveInt | None = None
    """The number of parking spaces, which limits the number of chargers."""
    mandatory: bool = False
    """If true, the site is in every plan."""


class CandidateRules(Section):
    public_access: Words = ("yes", "public", "permissive", "customers", "destination", "unknown")
    """A car park counts as public if its access is one of these words, or is not stated."""
    needing_consent: bool = True
    """Set this to false to leave out car parks for customers, which need the owner's consent."""
    check_surroundings: bool = True
    """If true, car parks are left out where the map shows that they cannot be used, as in water,
    in closed grounds or far from a public road, and where they hold a station already."""
    kerbside: bool | None = None
    """Whether streets offer sites too. Unset, they do unless you give your own car parks."""
    kerbside_cell_m: float = Field(250, ge=50, le=5000)
    """Each square of this side, in metres, offers at most one kerbside site."""
    space_m2: PositiveFloat = SPACE_M2
    """The square metres that one parking space takes, for car parks that state no number."""
    min_area_m2: NonNegativeFloat = 200
    """A car park is large enough if it has this many square metres, or `min_spaces` spaces."""
    min_spaces: NonNegativeInt = 13
    """A car park is large enough if it has this many spaces, or `min_area_m2` square metres."""
    existing_distance_m: NonNegativeFloat = 400
    """Drawn plans leave out car parks within this many metres of an existing station."""
    groups: tuple[Group, ...] = PAPER_GROUPS
    """The groups of car parks, in order of priority. The rest form the group `other`."""
    thinning: Literal["spacing", "dbscan", "none"] = "spacing"
    """How drawn plans choose among close car parks: the largest, each cluster's middle, or all."""
    spacing_m: NonNegativeFloat = 150
    """With `thinning: spacing`, a group's candidates are at least this many metres apart."""
    dbscan_m: NonNegativeFloat = 300
    """With `thinning: dbscan`, car parks within this many metres of each other form a cluster."""
    force: Words = ()
    """The ids of car parks, kerbside sites or existing stations that must get chargers."""
    forbid: Words = ()
    """The ids of car parks, kerbside sites or existing stations that must get no chargers."""
    add: Annotated[tuple[AddedSite, ...], OneOrMore] = ()
    """Sites that the map lacks. Their ids are `added/1`, `added/2` and so on."""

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
