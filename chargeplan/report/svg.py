"""Maps as inline SVG, which prints sharply and costs a few milliseconds each."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely
from markupsafe import Markup
from numpy.typing import NDArray

from chargeplan.common.arrays import Floats
from chargeplan.common.geometry import Geometries
from chargeplan.report.language import Language

Bounds = tuple[float, float, float, float]
WIDTH = 1000
# Paths are written in whole numbers of this many steps to a unit of the drawing.
_STEPS = 2
# The mean width of a letter, as a share of the font's size, in the widest of the usual fonts.
_LETTER = 0.6
_LONGEST_LABEL, _MOST_STREETS = 34, 30
# Where a name may move to find room, in letters, the nearest first.
_SHIFTS = np.array([(x, y) for x in (0, -3, 3) for y in (0, -1.5, 1.5, -3, 3)])


@dataclass(frozen=True)
class Frame:
    """A piece of the city, drawn WIDTH units wide with north at the top."""

    bounds: Bounds

    @classmethod
    def around(cls, bounds: Bounds, flattest: float, tallest: float) -> Self:
        """The least frame that holds the bounds, with its height over its width in that range."""
        west, south, east, north = bounds
        width = max(east - west, (north - south) / tallest)
        height = max(north - south, width * flattest)
        x, y = (west + east) / 2, (south + north) / 2
        return cls((x - width / 2, y - height / 2, x + width / 2, y + height / 2))

    @property
    def units_per_m(self) -> float:
        return WIDTH / (self.bounds[2] - self.bounds[0])

    @property
    def height(self) -> int:
        return round((self.bounds[3] - self.bounds[1]) * self.units_per_m)

    def at(self, coordinates: Floats) -> Floats:
        corner = (self.bounds[0], self.bounds[3])
        return (coordinates - corner) * (self.units_per_m, -self.units_per_m)

    def centres(self, shapes: Geometries) -> Floats:
        return self.at(shapely.get_coordinates(shapely.centroid(shapes)))

    def cut(self, shapes: Geometries) -> Geometries:
        """The single parts in view, in the drawing's units."""
        west, south, east, north = self.bounds
        rim = 20 / self.units_per_m  # so that no cut edge shows
        parts = shapely.get_parts(
            shapely.clip_by_rect(shapes, west - rim, south - rim, east + rim, north + rim)
        )
        return shapely.transform(parts, self.at)

    def lines(self, shapes: Geometries, style: str) -> Markup:
        parts = self.cut(shapes)
        return _path(parts[shapely.get_dimensions(parts) == 1], style)

    def surfaces(self, shapes: Geometries, style: str) -> Markup:
        return _path(shapely.get_rings(self.cut(shapes)), style)

    def dots(self, shapes: Geometries, style: str) -> Markup:
        spots = self.centres(shapes).round().astype(int)
        steps = "".join(f"M{x} {y}h0" for x, y in spots.tolist())
        return Markup('<path class="{}" d="{}"/>').format(style, steps)

    def streets(self, names: NDArray, lines: Geometries) -> list[tuple[str, Geometries]]:
        """The longest streets that have a name, each with its lines in view."""
        named = pd.notna(names)
        lines, (streets, street) = lines[named], np.unique(names[named], return_inverse=True)
        inside = np.bincount(street, shapely.length(shapely.clip_by_rect(lines, *self.bounds)))
        longest = np.argsort(-inside, kind="stable")[:_MOST_STREETS]
        found = ((streets[row], self.cut(merged(lines[street == row]))) for row in longest)
        return [(name, parts) for name, parts in found if len(parts)]

    def drawing(self, layers: Iterable[Markup], description: str) -> Markup:
        return Markup('<svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>').format(
            WIDTH, self.height, description, Markup().join(layers)
        )


def merged(lines: Geometries) -> Geometries:
    """The lines joined end to end, which gives fewer and longer ones."""
    single = shapely.get_parts(lines)
    joined = shapely.multilinestrings(single[shapely.get_type_id(single) == 1])
    return shapely.get_parts(shapely.line_merge(joined))


def _path(lines: Geometries, style: str) -> Markup:
    lines = shapely.simplify(lines, 1 / _STEPS, preserve_topology=False)
    points, line = shapely.get_coordinates(lines, return_index=True)
    if not len(points):
        return Markup()
    points = (points * _STEPS).round().astype(int)
    starts = np.diff(line, prepend=-1) != 0
    moves = np.where(starts[:, None], points, np.diff(points, axis=0, prepend=0))
    steps = "".join(
        f"M{x} {y}l0 0" if start else f" {x} {y}"
        for (x, y), start in zip(moves.tolist(), starts.tolist(), strict=True)
    )
    return Markup('<path class="{}" transform="scale({})" d="{}"/>').format(
        style, 1 / _STEPS, steps.replace(" -", "-")
    )


class Lettering:
    """Puts marks and names on a frame where they hide none that came before them.

    `size` is that of the letters, in the drawing's units.
    """

    def __init__(self, frame: Frame, size: float) -> None:
        self.frame, self.size = frame, size
        self._inside = shapely.box(0, 0, WIDTH, frame.height)
        self._taken: list[shapely.Geometry] = []

    def reserve(self, x: float, y: float, radius: float) -> None:
        self._taken.append(shapely.box(x - radius, y - radius, x + radius, y + radius))

    def rooms(self, spots: Floats, radius: float) -> list[tuple[float, float] | None]:
        """For each round mark its own spot, or else a free one close by, if there is any."""
        side, found = 1.8 * radius, list[tuple[float, float] | None]([None] * len(spots))
        for step, turns in ((0, 1), (1.9, 8), (3.4, 12), (5, 16)):
            angles = np.arange(turns) * 2 * math.pi / turns
            moves = step * radius * np.column_stack([np.cos(angles), np.sin(angles)])
            for row in [row for row, room in enumerate(found) if room is None]:
                free = ((x, y) for x, y in spots[row] + moves if self._claim(x, y, side, side))
                found[row] = next(free, None)
        return found

    def name(self, text: str, place: shapely.Geometry, style: str, scale: float = 1) -> Markup:
        """Level text in an area, or at or beside a point. Empty if there is no room."""
        text, size = _shortened(text), self.size * scale
        place = shapely.transform(place, self.frame.at)
        spots = shapely.get_coordinates(place.point_on_surface()) + size * _SHIFTS
        spots = spots[shapely.contains_xy(place, *spots.T)] if place.area else spots[:3]
        for x, y in spots:
            if self._claim(x, y, 1.12 * _LETTER * size * len(text), 1.3 * size):
                return _text(text, x, y, size, style)
        return Markup()

    def street(self, text: str, lines: Geometries) -> Markup:
        """A name along a straight stretch of the longest of the lines, which are in units."""
        text = _shortened(text)
        width = _LETTER * self.size * len(text)
        for x, y, angle in _straight_stretches(lines[np.argmax(shapely.length(lines))], width):
            if self._claim(x, y, width, 1.2 * self.size, angle):
                return _text(text, x, y, self.size, "street", angle)
        return Markup()

    def scale_and_credit(self, credit: str, say: Language) -> Markup:
        """A scale bar, the direction of north, and whose data it is."""
        size, bottom = self.size, self.frame.height - self.size
        steps = np.outer(10.0 ** np.arange(7), (1, 2, 5)).ravel()
        length_m = steps[steps * self.frame.units_per_m <= WIDTH / 5][-1]
        length = length_m * self.frame.units_per_m
        words = say.measure(*((length_m / 1000, "km") if length_m >= 1000 else (length_m, "m")))
        width = _LETTER * size * len(credit)
        self._taken += [
            shapely.box(0, bottom - 2 * size, 2 * size + length, bottom + size),
            shapely.box(WIDTH - width - size, bottom - size, WIDTH, bottom + size),
            shapely.box(WIDTH - 4 * size, 0, WIDTH, 3 * size),
        ]
        bar = Markup('<path class="scale" d="M{:.0f} {:.0f}v6h{:.0f}v-6"/>')
        return Markup().join(
            [
                bar.format(size, bottom - 6, length),
                _text(words, size + length / 2, bottom - size, size, "plain"),
                _text(credit, WIDTH - size / 2, bottom, size, "plain end"),
                _text("\N{UPWARDS ARROW} N", WIDTH - 2 * size, 1.5 * size, 1.2 * size, "plain"),
            ]
        )

    def _claim(self, x: float, y: float, width: float, height: float, angle: float = 0) -> bool:
        along = np.array([math.cos(angle), math.sin(angle)]) * width / 2
        across = np.array([-math.sin(angle), math.cos(angle)]) * height / 2
        corners = np.array([along + across, along - across, -along - across, across - along])
        box = shapely.polygons(corners + np.array([x, y]))
        if not self._inside.contains(box) or shapely.intersects(self._taken, box).any():
            return False
        self._taken.append(box)
        return True


def _straight_stretches(line: shapely.Geometry, width: float) -> Iterator[tuple[float, ...]]:
    """The middle and the angle of each. A name may overhang its street a little."""
    span = min(width, line.length)
    if span < 0.7 * width:
        return
    starts = np.array([0.5, 0.3, 0.7, 0.1, 0.9]) * (line.length - span)
    ends = shapely.line_interpolate_point(line, np.concatenate([starts, starts + span]))
    for (x, y), (u, v) in zip(*np.split(shapely.get_coordinates(ends), 2), strict=True):
        if math.hypot(u - x, v - y) >= 0.95 * span:
            upright = (math.atan2(v - y, u - x) + math.pi / 2) % math.pi - math.pi / 2
            yield (x + u) / 2, (y + v) / 2, upright


def _shortened(text: str) -> str:
    fits = len(text) <= _LONGEST_LABEL
    return text if fits else text[: _LONGEST_LABEL - 1] + "\N{HORIZONTAL ELLIPSIS}"


def _text(text: str, x: float, y: float, size: float, style: str, angle: float = 0) -> Markup:
    return Markup(
        '<text class="{}" font-size="{:.0f}" transform="translate({:.0f} {:.0f})rotate({:.0f})">'
        "{}</text>"
    ).format(style, size, x, y, math.degrees(angle), text)


def mark(x: float, y: float, radius: float, style: str, label: str = "") -> Markup:
    """A circle, or a square if the style says so, with a short label in it."""
    if "square" in style.split():
        side = 1.8 * radius
        shape = Markup('<rect x="{0:.1f}" y="{0:.1f}" width="{1:.1f}" height="{1:.1f}"/>')
        shape = shape.format(-side / 2, side)
    else:
        shape = Markup('<circle r="{:.1f}"/>').format(radius)
    if label:
        size = radius * (1.15 if len(label) < 3 else 0.85)
        shape += Markup('<text font-size="{:.1f}">{}</text>').format(size, label)
    return Markup('<g class="{}" transform="translate({:.0f} {:.0f})">{}</g>').format(
        style, x, y, shape
    )
