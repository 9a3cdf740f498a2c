"""The council's map of the whole plan."""

import numpy as np
import shapely
from geopandas import GeoDataFrame
from markupsafe import Markup

from chargeplan.common.geometry import Geometries, polygon_parts
from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING
from chargeplan.planning.run import Run
from chargeplan.report.council.notices import credit
from chargeplan.report.language import Language
from chargeplan.report.scene import base_edges, shown_roads, view_of
from chargeplan.report.svg import Frame, Lettering, mark, merged

# The size of the letters on paper or a desk, and on a phone, where the map is half as wide.
_LETTERS = {"wide": 13, "narrow": 27}
THROUGH_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_PLACE_RANKS = ("town", "suburb", "village", "quarter", "city", "neighbourhood", "hamlet")
_MOST_PLACES, _MOST_NUMBERED = 40, 300


def overview(run: Run, sites: GeoDataFrame, reach_m: float, say: Language) -> Markup:
    """All that belongs to a site carries its year, for the control under the map."""
    city = run.city
    frame = Frame.around(view_of(city, [sites, city["stations"]]), flattest=0.6, tallest=1.12)
    existing, planned = (frame.centres(_shapes(layer)) for layer in (city["stations"], sites))
    radius, years = reach_m * frame.units_per_m, sites["year"].fillna(0).astype(int)
    circle = Markup('<circle cx="{:.0f}" cy="{:.0f}" r="{:.1f}" data-year="{}"/>')
    gained = (circle.format(*xy, radius, year) for xy, year in zip(planned, years, strict=True))
    reach = Markup('<g class="reach"><g class="gained">{}</g><g class="today">{}</g></g>').format(
        Markup().join(gained), Markup().join(circle.format(*xy, radius, 0) for xy in existing)
    )
    roads, layers = shown_roads(city), [frame.surfaces(np.array([city.outline]), "land")]
    layers += [frame.surfaces(polygon_parts(_shapes(city["water"])), "water"), reach]
    is_main = roads["highway"].isin(THROUGH_ROADS)
    layers += [
        frame.lines(merged(_shapes(roads[~is_main])), "minor"),
        frame.lines(merged(_shapes(roads[is_main])), "main"),
        frame.lines(merged(_shapes(city["tracks"])), "track"),
        frame.lines(shapely.boundary(_shapes(city.layers.get("districts"))), "district"),
        frame.lines(base_edges(city), "boundary"),
    ]
    streets = frame.streets(roads["name"][is_main].to_numpy(), _shapes(roads[is_main]))
    places = _places(city, frame)
    for screen, size in _LETTERS.items():
        letters = Lettering(frame, size)
        furniture = letters.scale_and_credit(credit(run, say), say)
        marks = [mark(x, y, 0.45 * size, "existing square") for x, y in existing]
        marks += _numbered(sites, planned, letters)
        for x, y in existing:
            letters.reserve(x, y, 0.45 * size)
        names = [letters.name(name, place, "place", 1.1) for name, place in places]
        names += [letters.street(name, lines) for name, lines in streets]
        content = Markup().join([*names, *marks, furniture])
        layers.append(Markup('<g class="{}">{}</g>').format(screen, content))
    return frame.drawing(layers, say("Map of the existing stations and the plan's sites"))


def _shapes(layer: GeoDataFrame | None) -> Geometries:
    return np.empty(0, object) if layer is None else layer.geometry.to_numpy()


def _places(city: City, frame: Frame) -> list[tuple[str, shapely.Geometry]]:
    """The council's districts, or else the quarters and villages that the map names."""
    places = city.layers.get("districts")
    if places is None or places.empty:
        places = city.layers.get("place_names")
        if places is None:
            return []
        ranks = places["place"].map({name: rank for rank, name in enumerate(_PLACE_RANKS)})
        places = places.loc[ranks.sort_values(kind="stable").index]
    places = places.dropna(subset="name")
    seen = shapely.intersection(_shapes(places), shapely.box(*frame.bounds))
    rows = np.flatnonzero(~shapely.is_empty(seen))[:_MOST_PLACES]
    return list(zip(places["name"].iloc[rows], seen[rows], strict=True))


def _numbered(sites: GeoDataFrame, positions: np.ndarray, letters: Lettering) -> list[Markup]:
    """A number that would hide another moves aside on a line. With no room, a dot remains."""
    radius, first = 0.82 * letters.size, sites["year"].min()
    dots, numbers = [], []
    link = Markup('<a href="#site-{}" data-year="{}" tabindex="-1"><title>{}: {}</title>{}</a>')
    is_crowded = len(sites) > _MOST_NUMBERED
    rooms = [None] * len(sites) if is_crowded else letters.rooms(positions, radius)
    for site, (x, y), spot in zip(sites.itertuples(), positions, rooms, strict=True):
        style = "later" if site.year > first else "first"
        if site.kind == EXISTING:
            style += " square"
        head = (site.station, int(np.nan_to_num(site.year)), site.station, site.name)
        if spot != (x, y):
            line = Markup('<path class="leader" d="M{:.0f} {:.0f}L{:.0f} {:.0f}"/>')
            leader = line.format(x, y, *spot) if spot else Markup()
            dots.append(link.format(*head, leader + mark(x, y, radius / 3, style)))
        if spot:
            numbers.append(link.format(*head, mark(*spot, radius, style, str(site.station))))
    return [*dots, *numbers]
