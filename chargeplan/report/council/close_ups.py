"""A map of each site amid its streets."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from markupsafe import Markup
from numpy.typing import NDArray

from chargeplan.common.geometry import Geometries
from chargeplan.planning.run import Run
from chargeplan.report.council.notices import credit
from chargeplan.report.council.overview import THROUGH_ROADS
from chargeplan.report.language import Language
from chargeplan.report.svg import Frame, Lettering, mark

_ACROSS_M, _UP_M = 440, 205
_LETTERS = 16
_MOST_SHOPS = 4
_FOOTWAYS = ("footway", "path", "steps", "cycleway", "pedestrian", "track", "corridor")


class _Layer:
    """Plain arrays, since slicing a GeoDataFrame costs more than drawing what is in the slice."""

    def __init__(self, table: GeoDataFrame, label: str = "name") -> None:
        self._shapes, self._labels = table.geometry.to_numpy(), table[label].to_numpy()
        self._tree = shapely.STRtree(self._shapes)

    def within(self, frame: Frame) -> tuple[Geometries, NDArray]:
        rows = np.sort(self._tree.query(shapely.box(*frame.bounds), "intersects"))
        return self._shapes[rows], self._labels[rows]


class CloseUps:
    def __init__(self, run: Run, sites: GeoDataFrame, say: Language) -> None:
        city = run.city
        self._say, self._credit, self._points = say, credit(run, say), sites.geometry.to_numpy()
        self._description = say("Map of the site and its streets")
        self._numbers, self._sites = sites["station"].to_numpy(), _Layer(sites, "station")
        names = ("water", "car_parks", "tracks", "stations", "addresses")
        self._layers = {name: _Layer(city[name]) for name in names}
        self._shops = _Layer(city["shops"].dropna(subset="name"))
        links = city["road_links"] if len(city["road_links"]) else city["roads"]
        # A street is there twice, for driving and for walking.
        links = links[~pd.Series(shapely.to_wkb(links.geometry.to_numpy())).duplicated().to_numpy()]
        styles = dict.fromkeys(_FOOTWAYS, "footway") | dict.fromkeys(THROUGH_ROADS, "highway")
        style = links["highway"].map(styles | {"service": "lane"}).fillna("road")
        self._ways = {
            name: _Layer(links[style == name]) for name in ("footway", "lane", "road", "highway")
        }

    def draw(self, row: int, substitutes: GeoDataFrame) -> tuple[Markup, list[str]]:
        """The map of the site in that row, and the styles of the marks that it shows."""
        site, across, up = self._points[row], _ACROSS_M / 2, _UP_M / 2
        frame = Frame((site.x - across, site.y - up, site.x + across, site.y + up))
        near = {name: layer.within(frame)[0] for name, layer in self._layers.items()}
        ways = {style: layer.within(frame) for style, layer in self._ways.items()}
        footways, *roads = (frame.lines(lines, style) for style, (lines, _) in ways.items())
        parking = frame.surfaces(near["car_parks"], "parking")
        ground = [
            frame.surfaces(near["water"], "water"),
            frame.dots(near["addresses"], "address"),
            parking,
            footways,
            frame.lines(near["tracks"], "track"),
            Markup('<g class="kerbs">{}</g>').format(Markup().join(roads)),
            *roads,
        ]
        letters = Lettering(frame, _LETTERS)
        marks = [letters.scale_and_credit(self._credit, self._say)]
        planned, numbers = self._sites.within(frame)
        is_other = numbers != self._numbers[row]
        shown = ["parking square"] if parking else []
        for style, size, (points, labels) in (
            ("existing square", 0.6, (near["stations"], [""] * len(near["stations"]))),
            ("substitute", 0.8, _Layer(substitutes, "letter").within(frame)),
            ("other", 0.8, (planned[is_other], numbers[is_other])),
            ("first", 1.2, (planned[~is_other], numbers[~is_other])),
        ):
            for (x, y), label in zip(frame.centres(points), labels, strict=True):
                letters.reserve(x, y, size * _LETTERS)
                marks.append(mark(x, y, size * _LETTERS, style, str(label)))
                shown.append(style)
        lines, names = (np.concatenate(part) for part in zip(*ways.values(), strict=True))
        words = [letters.street(*street) for street in frame.streets(names, lines)]
        shops, names = self._shops.within(frame)
        for shop in np.argsort(shapely.distance(shops, site))[:_MOST_SHOPS]:
            words.append(letters.name(names[shop], shops[shop].centroid, "shop", 0.85))
        return frame.drawing([*ground, *words, *marks], self._description), shown
