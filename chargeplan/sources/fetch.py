"""Turn every source that lives on a server into a local file."""

import hashlib
import json
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from chargeplan.common.atomic import move, replacing
from chargeplan.common.geometry import LONLAT
from chargeplan.config.files import file_name, with_paths
from chargeplan.config.load import require_files
from chargeplan.config.pipeline import Config
from chargeplan.config.sources import AreaSettings, FileSource, VectorSource, is_url
from chargeplan.errors import InputError
from chargeplan.sources.area import read_area
from chargeplan.sources.download import download
from chargeplan.sources.osm import MARGIN_M, wanted_layers
from chargeplan.sources.osm_roads import whole_number
from chargeplan.sources.osm_tags import any_of
from chargeplan.sources.places import fetch_boundary
from chargeplan.sources.registers import eipa_files
from chargeplan.sources.web import Client, Repeat, expand, repeat_here

Fetch = Callable[[Path, Client], None]


@dataclass(frozen=True)
class Local:
    """Where the files are inside the block, and where they are after it."""

    now: Config
    afterwards: Config


@contextmanager
def localised(
    config: Config,
    downloads: Path,
    *,
    again: bool = False,
    repeat: Repeat = repeat_here,
    say: Callable[[str], None] = lambda line: None,
) -> Iterator[Local]:
    """The configuration with URLs, a place name and Overpass replaced by local files.

    A file fetched before is used unless `again` is set. What is fetched now lies aside, and takes
    its place in `downloads` only if the block ends well: so bad data never replaces good.
    `say` is told of the place that was matched and of progress, a line at a time.
    """
    require_files(config)
    files = _Downloads(downloads.resolve(), Client(config.services, repeat, say), again=again)
    try:
        local = with_paths(config, files.of_url)
        local = _with_eipa_together(config, local, files)
        if local.area.place is not None:
            local = _with_boundary(local, local.area.place, files)
        if local.sources.osm is None:
            local = _with_map(local, files)
        yield Local(local, with_paths(local, lambda path: files.fetched.get(path, path)))
        for target, kept in files.fetched.items():
            Path(kept).parent.mkdir(exist_ok=True)
            move(Path(target), Path(kept))
    finally:
        shutil.rmtree(files.aside, ignore_errors=True)


def localise(config: Config, downloads: Path, *, again: bool = False) -> Config:
    """As `localised`, keeping whatever was fetched in full."""
    with localised(config, downloads, again=again) as local:
        return local.afterwards


class _Downloads:
    """`fetched` says where each file that lies aside is to be kept."""

    def __init__(self, folder: Path, client: Client, *, again: bool) -> None:
        self.folder, self.client, self._again = folder, client, again
        self.aside = folder / f".partial-{uuid.uuid4().hex[:8]}"
        self.fetched: dict[str, str] = {}

    def of_url(self, path: str) -> str:
        return self.get(path, file_name(path), partial(download, path)) if is_url(path) else path

    def get(self, request: object, name: str, fetch: Fetch, *, is_checked: bool = False) -> str:
        """A first file that `is_checked` by its fetch is kept even if another source then fails."""
        kept, target = (parent / _hash(request) / name for parent in (self.folder, self.aside))
        if kept.exists() and not self._again:
            return str(kept)
        if is_checked and not kept.exists():
            fetch(kept, self._client_with_tokens())
            return str(kept)
        if str(target) not in self.fetched:
            fetch(target, self._client_with_tokens())
            self.fetched[str(target)] = str(kept)
        return str(target)

    def _client_with_tokens(self) -> Client:
        services = self.client.services
        urls = {
            key: expand(url, f"services.{key}") for key, url in services if isinstance(url, str)
        }
        return replace(self.client, services=services.model_copy(update=urls))


def _hash(request: object) -> str:
    return hashlib.sha256(repr(request).encode()).hexdigest()[:16]


def _with_sources(config: Config, **sources: object) -> Config:
    return config.model_copy(update={"sources": config.sources.model_copy(update=sources)})


def _with_eipa_together(given: Config, local: Config, files: _Downloads) -> Config:
    """EIPA has a URL for each of its files. They are one register, read from one folder."""
    registers, parts = list(local.sources.registers), dict[str, int]()
    for number, source in enumerate(given.sources.registers):
        kind = eipa_files.kind_of(Path(registers[number].path)) if is_url(source.path) else None
        if kind and parts.setdefault(kind, number) != number:
            raise InputError(f"Two URLs in sources.register give EIPA's {kind} file. Remove one.")
    if not parts:
        return local
    if missing := sorted({"station", "point"} - set(parts)):
        raise InputError(
            f"sources.register has no URL for EIPA's {missing[0]} file. "
            "List those of station, point and pool, as register: [URL, URL, URL]."
        )
    urls = [given.sources.registers[number].path for number in parts.values()]
    paths = {
        kind: files.get(urls, f"{kind}.json", partial(_copy, registers[number].path))
        for kind, number in parts.items()
    }
    first, *others = sorted(parts.values())
    registers[first] = registers[first].model_copy(update={"path": paths["station"]})
    joined = tuple(source for number, source in enumerate(registers) if number not in others)
    return _with_sources(local, registers=joined)


def _copy(source: str, target: Path, _: Client) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)


def _with_boundary(config: Config, place: str, files: _Downloads) -> Config:
    request = (place, config.services.nominatim_url)
    path = files.get(request, "nominatim.geojson", partial(fetch_boundary, place))
    match = json.loads(Path(path).read_text(encoding="utf-8"))["properties"]
    area = AreaSettings(boundary=VectorSource(path=path))
    try:
        reading = read_area(area)
    except InputError as error:
        raise InputError(f"'{place}' was matched to {match['name']}. {error}") from None
    size_km2 = reading.layers["area"].area.sum() / 1e6
    files.client.say(f"'{place}' is {match['name']}, of {size_km2:,.1f} km².")
    if config.sources.osm is None:  # in time to stop a long fetch
        for warning in reading.warnings:
            files.client.say(f"Warning: {warning}")
    residents = config.estimates.residents or whole_number(match["population"])
    estimates = config.estimates.model_copy(update={"residents": residents})
    return config.model_copy(update={"area": area, "estimates": estimates})


def _with_map(config: Config, files: _Downloads) -> Config:
    hull = read_area(config.area).layers["area"].convex_hull
    outline = hull.buffer(MARGIN_M + 100).simplify(100).to_crs(LONLAT).iloc[0]
    layers = wanted_layers(config.sources.osm_layers)
    request = (outline.wkt, layers, config.services.overpass_url)

    def fetch(target: Path, client: Client) -> None:
        from chargeplan.sources.osm_live import fetch_osm  # osmnx takes seconds to import

        tiles = files.folder / "tiles" / _hash(request)
        fetch_osm(outline, any_of(layers.values()), tiles, target, client)

    path = files.get(request, "overpass.osm.pbf", fetch, is_checked=True)
    return _with_sources(config, osm=FileSource(path=path))
