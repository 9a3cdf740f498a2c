"""Turn every source that lives on a server into a local file."""

import hashlib
import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from chargeplan.common.geometry import LONLAT
from chargeplan.config.files import file_name, with_paths
from chargeplan.config.load import require_files
from chargeplan.config.pipeline import Config
from chargeplan.config.sources import AreaSettings, FileSource, Services, VectorSource, is_url
from chargeplan.sources.area import read_area
from chargeplan.sources.osm import MARGIN_M, needs_buildings, wanted_layers
from chargeplan.sources.osm_tags import whole_number
from chargeplan.sources.web import Repeat, download, expand, repeat_here


@contextmanager
def localised(
    config: Config, downloads: Path, *, again: bool = False, repeat: Repeat = repeat_here
) -> Iterator["Local"]:
    """The configuration with URLs, a place name and Overpass replaced by local files.

    A file fetched before is used unless `again` is set. What is fetched now lies aside, and takes
    its place in `downloads` only if the block ends well: so bad data never replaces good.
    """
    require_files(config)
    downloads = downloads.resolve()
    aside = downloads / f".partial-{uuid.uuid4().hex[:8]}"
    fetched: dict[str, str] = {}

    def cached(request: object, name: str, fetch: Callable[..., None]) -> str:
        folder = hashlib.sha256(repr(request).encode()).hexdigest()[:16]
        kept, target = downloads / folder / name, aside / folder / name
        if kept.exists() and not again:
            return str(kept)
        if str(target) not in fetched:
            fetch(target=target, services=_with_tokens(config.services), repeat=repeat)
            fetched[str(target)] = str(kept)
        return str(target)

    try:
        local = _localise(config, cached)
        yield Local(local, with_paths(local, lambda path: fetched.get(path, path)))
        for target, kept in fetched.items():
            Path(kept).parent.mkdir(exist_ok=True)
            Path(target).replace(kept)
    finally:
        shutil.rmtree(aside, ignore_errors=True)


@dataclass(frozen=True)
class Local:
    """Where the files are inside the block, and where they are after it."""

    now: Config
    afterwards: Config


def localise(config: Config, downloads: Path, *, again: bool = False) -> Config:
    """As `localised`, keeping whatever was fetched in full."""
    with localised(config, downloads, again=again) as local:
        return local.afterwards


def _with_tokens(services: Services) -> Services:
    urls = {key: expand(url, f"services.{key}") for key, url in services if isinstance(url, str)}
    return services.model_copy(update=urls)


def _localise(config: Config, cached: Callable[..., str]) -> Config:
    def local(path: str) -> str:
        return cached(path, file_name(path), partial(download, path)) if is_url(path) else path

    config = with_paths(config, local)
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
