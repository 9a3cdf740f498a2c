"""Settings for the area and the input files."""

import codecs
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    ValidationInfo,
    model_validator,
)

from chargeplan.config.base import Latitude, Longitude, Section


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def _beside_config(location: str, info: ValidationInfo) -> str:
    if is_url(location):
        return location
    folder = (info.context or {}).get("folder", Path.cwd())
    if not location.strip() or re.search(r"[\0-\x1f]", location):
        raise ValueError(f"{location!r} is not a path. Write it with / or in single quotes.")
    path = folder / os.path.expanduser(location)  # noqa: PTH111 (Path's raises on ~$book.xlsx)
    if "\\" in location and not os.path.lexists(path):  # written on Windows
        path = folder / location.replace("\\", "/")
    return os.path.realpath(path)


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding. Write it like cp1250.") from None
    return codecs.lookup(name).name


def _listed(value: Any) -> Any:
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else (value,)


def _yes_no_as_text(value: Any) -> Any:
    """YAML reads a bare true or false as a truth value, but a cell holds the word."""
    return [str(item).lower() if isinstance(item, bool) else item for item in _listed(value)]


def _four_degrees(value: Any) -> Any:
    """Map sites offer a bbox as one text, with commas."""
    corners = value.split(",") if isinstance(value, str) else value
    if not isinstance(corners, list | tuple):
        return value
    if len(corners) != 4 or any(isinstance(n, int | float) and abs(n) > 360 for n in corners):
        raise ValueError("write it as [west, south, east, north], in degrees with decimal points.")
    return corners


Bbox = tuple[Longitude, Latitude, Longitude, Latitude]
Location = Annotated[str, AfterValidator(_beside_config)]
OneOrMore = BeforeValidator(_listed)
Words = Annotated[tuple[str, ...], OneOrMore]
LayerName = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")]


class FileSource(Section):
    """A path or URL, alone or as `path` among options."""

    path: Location
    """The file, folder or URL. A relative path starts from the folder of pipeline.yaml."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, str | Path):
            data = {"path": data}
        if isinstance(data, dict) and isinstance(data.get("path"), Path):
            data = {**data, "path": str(data["path"])}
        return data


class TableSource(FileSource):
    """The options settle what a file leaves open. Most files need none."""

    sheet: str | None = None
    """The sheet of a workbook, or the table of a Visum file, if it is not the first with data."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The text's encoding, such as cp1251, if accents come out wrong without it."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, if nothing in the file shows what a number such as 1,234 means."""
    where: dict[str, Annotated[Words, BeforeValidator(_yes_no_as_text)]] = {}
    """Only rows with this value in this column are read, as in `{year: 2024}`. The rows of a list
    of values are added up."""
    add_up: Words = ()
    """Columns, such as an age group or a trip's purpose, whose rows are parts of one whole and
    are to be added up."""

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]


class JoinSource(TableSource):
    """A second table, whose column `id` matches the layer's column `to`."""

    id: str | None = None
    """The second table's column of ids. By default it is the one column that both files have."""
    to: str | None = None
    """The column of the main file that holds the same ids."""


class VectorSource(TableSource):
    crs: str | None = None
    """The coordinate system, such as EPSG:2180, if the file does not state it or states it
    wrongly."""
    layer: str | None = None
    """The layer to read, if the file has several."""
    lon: str | None = None
    """The column of longitude or x, if its name is unusual."""
    lat: str | None = None
    """The column of latitude or y, if its name is unusual."""
    position: str | None = None
    """The one column that holds each row's position, as WKT, GeoJSON, a pair of coordinates or
    the code of a grid cell."""
    join: JoinSource | None = None
    """A second table, whose columns are added to the rows with the same id."""


RegisterColumn = Literal[
    "lon",
    "lat",
    "position",
    "id",
    "point_id",
    "name",
    "operator",
    "address",
    "points",
    "fast_points",
    "power_kw",
    "speed",
    "connector",
    "status",
    "access",
    "vehicle",
]


class RegisterSource(VectorSource):
    columns: dict[RegisterColumn, str] = {}
    """The register's own names for its columns, where they are not recognised, as in
    `{points: Anzahl, speed: Typ}`."""
    usable: Annotated[Words, BeforeValidator(_yes_no_as_text)] = ()
    """Words for a status or access that mean a working, public charger. `unknown` stands for
    every word that is not recognised."""
    unusable: Annotated[Words, BeforeValidator(_yes_no_as_text)] = ()
    """Words for a status or access that mean a charger is not to be counted."""


class ZoneSource(VectorSource):
    id: str | None = None
    """The column of the ids that a trip matrix or a demand table refers to."""
    trips: Words = ()
    """The columns that add up to a zone's trips. Of two, the second is taken as attractions."""


class OdSource(TableSource):
    origin: str | None = None
    """The column of the zones where trips start, in a table with a row for each pair."""
    destination: str | None = None
    """The column of the zones where trips end, in a table with a row for each pair."""
    value: str | None = None
    """The column of trips, or the matrix of an OMX file, if there are several."""
    lookup: str | None = None
    """The list of zone ids in an OMX file, if there are several."""


class PopulationSource(VectorSource):
    column: str | None = None
    """The column of residents, or the number of the band in a GeoTIFF with several."""
    per: Literal["place", "km2", "hectare"] | None = None
    """Whether the figures count the residents of each polygon or cell (`place`), or are densities.
    By default they are counts, unless the column's name or the band's unit says otherwise."""


class CountSource(VectorSource):
    column: str | None = None
    """The column that counts the vehicles."""
    id: str | None = None
    """The column that names the counting point, where a point has rows for several years,
    directions or hours."""
    per: Literal["hour", "day"] | None = None
    """The time that one count spans. By default the column's name, or a column of hours, says."""
    peak_share: float = Field(0.1, gt=0, le=1)
    """The share of a day's traffic that passes in the hour planned for."""


DemandColumn = Literal["zone", "year", "period", "technology", "demand_kwh"]


class DemandSource(VectorSource):
    columns: dict[DemandColumn, str] = {}
    """The table's own names for its columns, where they are not recognised."""


class AreaSettings(Section):
    boundary: VectorSource | None = None
    """A file with the outline of the area to plan."""
    place: str | None = None
    """The name of a town, such as `Poznań, Poland`, whose outline is looked up in OpenStreetMap."""
    bbox: Annotated[Bbox, BeforeValidator(_four_degrees)] | None = None
    """A rectangle to plan, as west, south, east and north in degrees."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        if isinstance(data, str | list):
            raise ValueError("write {boundary: FILE}, {place: NAME} or {bbox: [W, S, E, N]}.")
        return super().expand(data)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(form is not None for form in (self.boundary, self.place, self.bbox)) != 1:
            raise ValueError("give exactly one of boundary, place and bbox.")
        if self.bbox and not (self.bbox[0] < self.bbox[2] and self.bbox[1] < self.bbox[3]):
            raise ValueError("write bbox as [west, south, east, north], smaller numbers first.")
        return self


class EstimateSettings(Section):
    residents: PositiveFloat | None = None
    """The known number of residents, to which an estimate from OpenStreetMap is scaled."""
    cell_m: float = Field(250, ge=50)
    """The width in metres of the squares in which residents are estimated."""
    zone_m: float = Field(750, ge=100)
    """The width in metres of the square zones that are used when no zones are given."""


class MergeSettings(Section):
    distance_m: float = Field(50, ge=0)
    """Chargers within this many metres are one station, unless a source names two operators."""
    same_name_distance_m: float = Field(200, ge=0)
    """Stations of two sources within this many metres are one if their names or operators agree."""


class Services(Section):
    overpass_url: str | None = None
    """The Overpass server from which OpenStreetMap is fetched, if not the public one."""
    nominatim_url: str | None = None
    """The Nominatim server at which a place's name is looked up, if not the public one."""
    timeout_s: int = Field(300, ge=1)
    """The longest wait for a server's answer, in seconds. A tile of the map that takes longer is
    halved."""
    retries: int = Field(3, ge=0, le=10)
    """How many more times a request that failed is tried."""
    retry_wait_s: float = Field(10, ge=0)
    """The wait before the first retry, in seconds. It doubles each time, and is longer if the
    server asks for that."""
