"""Turn every source that lives on a server into a local file."""

import hashlib
import json
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pydantic import BaseModel

from chargeplan.config.load import require_files
from chargeplan.config.pipeline import Config
from chargeplan.config.sources import AreaSettings, FileSource, VectorSource, is_url
from chargeplan.geometry import LONLAT
from chargeplan.sources.area import read_area
from chargeplan.sources.osm import MARGIN_M, needs_buildings, wanted_layers
from chargeplan.sources.osm_tags import whole_number
from chargeplan.sources.web import download


def localise(config: Config, downloads: Path, *, again: bool = False) -> Config:
    """The configuration with URLs, a place name and Overpass replaced by files in `downloads`.

    A file fetched before is kept unless `again` is set. A failed fetch never replaces it.
    """
    require_files(config)

    def cached(request: object, name: str, fetch: Callable[..., None]) -> str:
        folder = hashlib.sha256(repr(request).encode()).hexdigest()[:16]
        target = downloads.resolve() / folder / name
        if again or not target.exists():
            fetch(target=target, services=config.services)
        return str(target)

    def from_url(url: str) -> str:
        # Only a plain file name is shown in reports: the rest of a URL may hold a token.
        last = urlsplit(url).path.rpartition("/")[2]
        name = last if re.fullmatch(r"\w[\w.-]{0,60}\.\w{2,8}", last) else "download"
        return cached(url, name, partial(download, url))

    config = _replace_urls(config, from_url)
    if config.area.place is None and config.sources.osm is not None:
        return config

    from chargeplan.sources import osm_live  # osmnx takes seconds to import

    if place := config.area.place:
        request = (place, config.services.nominatim_url)
        path = cached(request, "nominatim.geojson", partial(osm_live.fetch_boundary, place))
        tagged = json.loads(Path(path).read_text(encoding="utf-8"))["properties"]["population"]
        residents = config.estimates.residents or whole_number(tagged)
        config = config.model_copy(
            update={
                "area": AreaSettings(boundary=VectorSource(path=path)),
                "estimates": config.estimates.model_copy(update={"residents": residents}),
            }
        )
    if config.sources.osm is None:
        hull = read_area(config.area).layers["area"].convex_hull
        outline = hull.buffer(MARGIN_M + 100).simplify(100).to_crs(LONLAT).iloc[0]
        layers = wanted_layers(config.sources.osm_layers, needs_buildings(config.sources))
        fetch = partial(osm_live.fetch_osm, outline, layers.values())
        path = cached(
            (outline.wkt, layers, config.services.overpass_url), "overpass.osm.pbf", fetch
        )
        sources = config.sources.model_copy(update={"osm": FileSource(path=path)})
        config = config.model_copy(update={"sources": sources})
    return config


def _replace_urls(value: Any, from_url: Callable[[str], str]) -> Any:
    if isinstance(value, FileSource):
        remote = is_url(value.path)
        return value.model_copy(update={"path": from_url(value.path)}) if remote else value
    if isinstance(value, BaseModel):
        return value.model_copy(update={key: _replace_urls(v, from_url) for key, v in value})
    if isinstance(value, dict):
        return {key: _replace_urls(item, from_url) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_replace_urls(item, from_url) for item in value)
    return value
