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
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    decimal: Literal["point", "comma"] | None = None

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]


class JoinSource(TableSource):
    """A second table, whose column `id` matches the layer's column `to`."""

    id: str | None = None
    to: str | None = None


class VectorSource(TableSource):
    crs: str | None = None
    layer: str | None = None
    lon: str | None = None
    lat: str | None = None
    join: JoinSource | None = None


RegisterColumn = Literal[
    "lon", "lat", "id", "name", "operator", "address", "points", "power_kw", "status", "access"
]


class RegisterSource(VectorSource):
    columns: dict[RegisterColumn, str] = {}


class ZoneSource(VectorSource):
    id: str | None = None
    trips: Words = ()


class OdSource(TableSource):
    origin: str | None = None
    destination: str | None = None
    value: str | None = None
    lookup: str | None = None


class PopulationSource(VectorSource):
    column: str | None = None


class CountSource(VectorSource):
    column: str | None = None
    per: Literal["hour", "day"] | None = None
    peak_share: float = Field(0.1, gt=0, le=1)


DemandColumn = Literal["zone", "year", "period", "technology", "demand_kwh"]


class DemandSource(VectorSource):
    columns: dict[DemandColumn, str] = {}


class AreaSettings(Section):
    boundary: VectorSource | None = None
    place: str | None = None
    bbox: Annotated[Bbox, BeforeValidator(_four_degrees)] | None = None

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
    cell_m: float = Field(250, ge=50)
    zone_m: float = Field(750, ge=100)


class MergeSettings(Section):
    distance_m: float = Field(50, ge=0)
    same_name_distance_m: float = Field(200, ge=0)


class Services(Section):
    overpass_url: str | None = None
    nominatim_url: str | None = None
    timeout_s: int = Field(300, ge=1)
    retries: int = Field(3, ge=0, le=10)
    retry_wait_s: float = Field(10, ge=0)
