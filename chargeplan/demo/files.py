"""Write the demo city as the files that a planner would bring."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import osmium
import pyproj
import shapely
from geopandas import GeoDataFrame
from numpy.random import Generator
from pandas import DataFrame
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.common.atomic import replacing
from chargeplan.common.geometry import LONLAT, clip
from chargeplan.demo import council, drivers
from chargeplan.demo.land import Land, make_land
from chargeplan.demo.places import Feature, chargers, features, make_plots, substations

# Centred on open sea, so that nobody takes the city for a real place.
_CRS = "+proj=tmerc +lat_0=55.9 +lon_0=18.9 +datum=WGS84"
_RESIDENTS = 530_000


def generate_city(folder: Path, *, scale: float = 1.0, seed: int = 0) -> None:
    """Write the city's files. `scale` multiplies its surface and all that is in it."""
    objects, stations, layers, tables = invent_city(scale, seed)
    # The register lists most stations. OpenStreetMap repeats a few of them and adds the rest.
    listed = round(len(stations) * 17 / 24)
    for row in stations.iloc[listed * 3 // 4 :].itertuples():
        tags = {"amenity": "charging_station", "name": row.name, "capacity": str(row.points)}
        socket = "socket:type2_combo" if row.power_kw >= 50 else "socket:type2"
        tags |= {socket: str(row.points), f"{socket}:output": f"{row.power_kw} kW"}
        objects.append((np.array([[row.x + 12, row.y]]), tags))
    to_degrees = pyproj.Transformer.from_crs(_CRS, LONLAT, always_xy=True)
    # The log is that of the register's operator.
    log, tables["chargers"] = tables["sessions"], stations.head(listed)
    tables["sessions"] = log[log["Station"].isin(tables["chargers"]["name"])]
    for name, table in tables.items():
        if "x" in table:
            lon, lat = to_degrees.transform(table["x"], table["y"])
            table = table.drop(columns=["x", "y"]).assign(lon=lon, lat=lat).round(6)
        with replacing(folder / f"{name}.csv") as draft:
            table.to_csv(draft, index=False, date_format="%d/%m/%Y %H:%M")
    _write_osm(objects, to_degrees, folder / "city.osm.pbf")
    for name, layer in layers.items():
        with replacing(folder / f"{name}.geojson") as draft:
            layer.set_crs(_CRS).to_crs(LONLAT).to_file(
                draft, layer=f"synthetic_{name}", index=False, COORDINATE_PRECISION=7
            )


def invent_city(
    scale: float, seed: int
) -> tuple[list[Feature], DataFrame, dict[str, GeoDataFrame], dict[str, DataFrame]]:
    """The map's objects, the chargers, the other layers and tables, in metres from the centre."""
    rng = np.random.default_rng(seed)
    land = make_land(rng, scale)
    plots = make_plots(rng, land, scale)
    objects = list(features(land, plots))
    objects += substations(np.random.default_rng([seed, 1]), objects)
    clean_zone = shapely.Point(0, 0).buffer(300 * min(scale, 1) ** 0.5, quad_segs=3)
    stations = chargers(plots, clean_zone.buffer(500))
    homes, shops = (
        np.array([xy[0] for xy, tags in objects if key in tags])
        for key in ("addr:housenumber", "shop")
    )
    blocks = _blocks(land, homes, scale)
    layers = {
        "boundary": GeoDataFrame(geometry=[land.outline]),
        "clean_transport_zone": GeoDataFrame(geometry=[clean_zone]),
        "population": blocks,
        "zones": _zones(rng, land, blocks, shops, scale),
    }
    rng = np.random.default_rng([seed, 2])
    objects += council.surgeries(rng, homes, scale)
    layers["districts"] = council.districts(land)
    layers["deprivation"] = council.deprivation(rng, layers["zones"], land.radius_m)
    layers["households"] = drivers.households(rng, blocks, land.radius_m)
    tables = {
        "substations": council.primary_substations(rng, homes, scale),
        "fleet": drivers.forecast(scale),
        "sessions": drivers.session_log(rng, stations, layers["households"], shops, scale),
    }
    return objects, stations, layers, tables


def _blocks(land: Land, homes: Floats, scale: float) -> GeoDataFrame:
    """The inhabited blocks between the streets, denser towards the centre."""
    blocks = shapely.get_parts(shapely.polygonize(land.streets.geometry.to_numpy()))
    blocks = blocks[(shapely.area(blocks) > 6000) & (shapely.area(blocks) < 60_000)]
    home, block = shapely.STRtree(blocks).query(shapely.points(homes), predicate="within")
    storeys = 1 + 5 * np.exp(-np.hypot(*homes[home].T) / (0.35 * land.radius_m))
    weight = np.bincount(block, storeys, len(blocks))
    people = (weight / weight.sum() * _RESIDENTS * scale).round().astype(int)
    return GeoDataFrame({"population": people}, geometry=blocks)[people > 0]


def _zones(
    rng: Generator, land: Land, blocks: GeoDataFrame, shops: Floats, scale: float
) -> GeoDataFrame:
    middles = shapely.get_coordinates(blocks.centroid)
    seeds = rng.choice(middles, max(round(384 * scale), 6), replace=False)
    cells = shapely.voronoi_polygons(
        shapely.multipoints(seeds), extend_to=land.outline, ordered=True
    )
    nearest = KDTree(seeds)
    people = np.bincount(nearest.query(middles)[1], blocks["population"], len(seeds))
    trade = np.bincount(nearest.query(shops)[1], minlength=len(seeds))
    table = {
        "zone_id": [f"{number + 1:04}" for number in range(len(seeds))],
        "productions": (1.6 * people).round(),
        "attractions": (0.9 * people + 135 * trade).round(),
    }
    return GeoDataFrame(table, geometry=clip(shapely.get_parts(cells), land.outline)[0])


def _write_osm(objects: list[Feature], to_degrees: pyproj.Transformer, path: Path) -> None:
    """Go through osmium's text format, which is several times faster than object by object."""
    dots = [feature for feature in objects if len(feature[0]) == 1]
    ways = [feature for feature in objects if len(feature[0]) > 1]
    # Ways that meet share a node.
    corners, node = np.unique(np.vstack([xy for xy, _ in ways]) @ (1, 1j), return_inverse=True)
    xy = np.vstack([np.column_stack([corners.real, corners.imag]), *(xy for xy, _ in dots)])
    lon, lat = to_degrees.transform(xy[:, 0], xy[:, 1])
    node_tags = [""] * len(corners) + [_opl(tags.items()) for _, tags in dots]
    lines = [
        f"n{number} T{tags} x{x:.7f} y{y:.7f}\n"
        for number, (tags, x, y) in enumerate(
            zip(node_tags, lon.tolist(), lat.tolist(), strict=True), 1
        )
    ]
    refs, start = [f"n{number + 1}" for number in node.tolist()], 0
    for number, (points, tags) in enumerate(ways, 1):
        lines.append(
            f"w{number} T{_opl(tags.items())} N{','.join(refs[start : start + len(points)])}\n"
        )
        start += len(points)
    header = osmium.io.Header()
    header.set("generator", "chargeplan synthetic city")
    with replacing(path) as draft, osmium.SimpleWriter(str(draft), header=header) as writer:
        osmium.apply(osmium.io.FileBuffer("".join(lines).encode(), "opl"), writer)


def _opl(tags: Iterable[tuple[str, str]]) -> str:
    return ",".join(f"{key}={value}" for key, value in tags).replace(" ", "%20%")
