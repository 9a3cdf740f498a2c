"""What stands along the demo city's streets, as OpenStreetMap objects."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.random import Generator
from numpy.typing import NDArray
from pandas import DataFrame
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats
from chargeplan.demo.land import Land

# One row of x and y is a node; more are a way, closed if the last repeats the first.
Feature = tuple[Floats, dict[str, str]]
_PLOT_M = 18
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) / 2
_SHOPS = ("convenience", "bakery", "clothes", "hairdresser", "kiosk", "florist", "chemist")


@dataclass(frozen=True)
class Plots:
    """Frontage on both sides of the streets. `away` points from the street into the plot."""

    xy: Floats
    away: Floats
    street: DataFrame
    central: Floats
    rng: Generator
    scale: float

    def pick(self, at_full_scale: int, weights: Floats) -> NDArray[np.intp]:
        count = min(max(round(at_full_scale * self.scale), 1), np.count_nonzero(weights))
        return np.argsort(self.rng.exponential(size=len(weights)) / (weights + 1e-300))[:count]

    def near_hubs(self, hubs: NDArray[np.intp], spread_m: float) -> Floats:
        return np.exp(-((KDTree(self.xy[hubs]).query(self.xy)[0] / spread_m) ** 2))

    def point(self, plot: int, back_m: float) -> Floats:
        return (self.xy[plot] + back_m * self.away[plot])[None]

    def box(self, plot: int, back_m: float, width_m: float, depth_m: float) -> Floats:
        x, y = self.away[plot]
        axes = np.array([(y * width_m, -x * width_m), (x * depth_m, y * depth_m)])
        return self.point(plot, back_m + depth_m / 2) + _CORNERS @ axes


def make_plots(rng: Generator, land: Land, scale: float) -> Plots:
    lines = land.streets.geometry.to_numpy()
    slots = (shapely.length(lines) // _PLOT_M).astype(int)
    street = np.repeat(np.arange(len(lines)), slots)
    along_m = (np.arange(len(street)) - (np.cumsum(slots) - slots)[street] + 0.5) * _PLOT_M
    xy, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[street], along_m + step))
        for step in (0, 1)
    )
    left = (ahead - xy)[:, ::-1] * (-1, 1)
    xy, away, street = np.vstack([xy, xy]), np.vstack([left, -left]), np.tile(street, 2)
    dry = land.outline.buffer(-200).difference(shapely.union_all(land.water).buffer(90))
    keep = shapely.contains_xy(dry, *xy.T)
    central = np.exp(-np.hypot(*xy[keep].T) / (0.3 * land.radius_m))
    streets = DataFrame(land.streets.drop(columns="geometry")).iloc[street[keep]]
    return Plots(xy[keep], away[keep], streets, central, rng, scale)


def features(land: Land, plots: Plots) -> Iterator[Feature]:
    for water in land.water:
        yield np.array(water.exterior.coords), {"natural": "water"}
    for street in land.streets.itertuples():
        line = np.array(street.geometry.coords)
        road = {"highway": street.highway, "name": street.name}
        road |= {"oneway": "yes" if street.oneway > 0 else "-1"} if street.oneway else {}
        yield line, road | ({"bridge": "yes"} if street.bridge else {})
        if street.tram:
            yield line, {"railway": "tram"}
    for connector in land.connectors:
        bridge = {"bridge": "yes"} if shapely.intersects(connector, land.water).any() else {}
        yield np.array(connector.coords), {"highway": "unclassified"} | bridge
    names = plots.street["name"].tolist()
    local = (plots.street["highway"] == "residential").to_numpy()
    for plot in plots.pick(288, plots.street["tram"].to_numpy(float)):
        yield plots.point(plot, 4), {"railway": "tram_stop", "name": names[plot]}
    for plot in plots.pick(1029, ~local * plots.central**0.5):
        yield plots.point(plot, 5), {"highway": "bus_stop", "name": names[plot]}
    estates = plots.pick(45, 4 * plots.central * (1 - plots.central) ** 3)
    for plot in plots.pick(254, plots.near_hubs(estates, 250)):
        yield plots.box(plot, 10, *plots.rng.uniform(50, 110, 2)), {"landuse": "industrial"}

    numbers: dict[str, int] = {}
    for order, plot in enumerate(plots.pick(62_000, (local + 0.08) * plots.central**0.6)):
        number = numbers[names[plot]] = numbers.get(names[plot], 0) + 1
        tags = {"addr:street": names[plot], "addr:housenumber": str(number)}
        kind = "apartments" if plots.central[plot] > 0.3 else "house"
        if order % 10:
            yield plots.box(plot, 9, 13, 11), tags | {"building": kind}
        else:
            yield plots.point(plot, 14), tags
    yield from _shops_and_car_parks(plots, names, estates)


def _shops_and_car_parks(plots: Plots, names: list[str], estates: NDArray) -> Iterator[Feature]:
    rng = plots.rng
    stores = {
        kind: plots.pick(count, plots.central**0.8)
        for kind, count in (("mall", 21), ("supermarket", 110), ("doityourself", 21))
    }
    for kind, label in (("mall", "Galleria"), ("supermarket", "Market"), ("doityourself", "Tools")):
        size_m = 90 if kind == "mall" else 35
        for plot in stores[kind]:
            tags = {"shop": kind, "name": f"{names[plot].split()[0]} {label}"}
            yield (
                plots.box(plot, 45, size_m, size_m)
                if kind == "mall" or plot % 2
                else plots.point(plot, 55),
                tags,
            )
            yield plots.box(plot, 8, size_m, 34), {"amenity": "parking", "access": "customers"}
    busy = 30 * plots.near_hubs(stores["mall"], 90) + 3 * plots.near_hubs(
        stores["supermarket"], 120
    )
    for plot in plots.pick(2569, busy + 6 * plots.central**3 + 0.02):
        yield plots.point(plot, 12), {"shop": str(rng.choice(_SHOPS))}

    # Car parks gather at housing estates, shops and works, as mapped ones do.
    hubs = np.concatenate([plots.pick(330, plots.central), estates, *stores.values()])
    for plot in plots.pick(6850, plots.near_hubs(hubs, 85) + 0.004 * plots.central):
        tags, chance = {"amenity": "parking"}, rng.random()
        if chance < 0.18:
            tags |= {"access": "private"} if chance < 0.15 else {"parking": "garage_boxes"}
        if chance > 0.99:
            yield plots.point(plot, 30), tags | {"parking": "underground", "capacity": "120"}
        else:
            area_m2 = min(rng.lognormal(5.4, 0.9), 4000)
            yield plots.box(plot, 24, area_m2**0.5 * 0.8, area_m2**0.5 / 0.8), tags


def substations(rng: Generator, objects: list[Feature]) -> list[Feature]:
    """One at a corner of every eighth car park or so, and of half of those of the stores."""
    return [
        (xy[:1] + 4, {"power": "substation"})
        for xy, tags in objects
        if tags.get("amenity") == "parking"
        and rng.random() < (0.5 if tags.get("access") == "customers" else 0.12)
    ]


def chargers(plots: Plots, clear_of: shapely.Geometry) -> DataFrame:
    """24 stations with 45 points at full scale, over 300 m apart and clear of the given zone."""
    count = max(round(24 * plots.scale), 2)
    order = plots.pick(2400, plots.central * ~shapely.contains_xy(clear_of, *plots.xy.T))
    chosen = [order[0]]
    for plot in order:
        if len(chosen) < count and np.hypot(*(plots.xy[chosen] - plots.xy[plot]).T).min() > 300:
            chosen.append(plot)
    number = np.arange(len(chosen))
    return DataFrame(
        {
            "name": [f"Plug {n + 1}" for n in number],
            "x": plots.xy[chosen, 0],
            "y": plots.xy[chosen, 1],
            "points": np.where(number % 8 == 7, 1, 2),
            "power_kw": np.where(number % 4 == 0, 50, 22),
        }
    )
