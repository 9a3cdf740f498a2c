"""Residents, from polygons, their centroids or a raster."""

from pathlib import Path

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import Series
from scipy.spatial import KDTree

from chargeplan.common.geometry import centres, clip
from chargeplan.common.text import counted
from chargeplan.config.sources import PopulationSource
from chargeplan.model.city import conform
from chargeplan.sources import densities, keys
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.reading import Reading, touches
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import note_overlaps, open_features, place, require_inside

KEY = "sources.population"
RESIDENT_NAMES = (
    r"(tot|total)?(population|pop|residents|people|inhabitants)(tot|total)?(\d{2}|\d{4})?"
    r"|einwohner(zahl)?|ludnosc|poblacion|habitants|habitantes|(aantal)?inwoners|popolazione"
)
_ID_NAMES = (
    r"id|code|geoid\d*|geo(graphy)?code|zone(id)?|(gitter|grid|grd|cell)id.*|(oa|lsoa|msoa)\d*cd"
)
_LONE_POINT_M = 100


def read_population(source: PopulationSource, area: GeoDataFrame) -> Reading:
    """Polygons or cells cut to the area, with residents spread evenly over each."""
    if kind_of(Path(source.path)) == Kind.GEOTIFF:
        from chargeplan.sources.raster import read_cells  # rasterio is slow to import

        table = Table(source, KEY, str(Kind.GEOTIFF))
        read_cells(table, source, area)
        residents = table.rows["residents"]
    else:
        table = open_features(source, KEY)
        residents = stated_residents(table, source)
    tally = table.tally
    people = place(table, area)[["geometry"]]
    people["residents"] = residents
    people = tally.clipped_to(_as_polygons(table, people, area), area)
    require_inside(table, people, area)
    if blank := int(people["residents"].isna().sum()):
        table.note(f"left out {counted(blank, 'row')} with blank residents.")
    people = tally.drop(people, people["residents"].isna(), "no number of residents")
    people = tally.drop(people, people["residents"] == 0, "uninhabited")
    if people.empty:
        raise table.error(f"it has no residents in the area. Check {KEY}.column.")
    people = people.assign(residents=people["residents"] * people["inside_share"], estimated=False)
    return table.reading("population", {"population": conform("population", people)})


def stated_residents(table: Table, source: PopulationSource) -> Series:
    """Each row's residents, once a row is settled to be one place in one year."""
    column = table.only_match(source.column, RESIDENT_NAMES, "counts residents")
    id_column = next(iter(table.matching(_ID_NAMES)), None)
    place = keys.place_key(table, id_column)
    keys.keep_latest(table, place, as_a_whole=True)
    # The parts of a place that is drawn in several pieces share its id, but not their shape.
    if isinstance(table.rows, GeoDataFrame):
        place = keys.shape_key(table)
    keys.settle_key(table, place, "a place", explained=[column, id_column])
    residents = table.amount(column, codes=True)
    if unit_km2 := densities.unit_km2(table, source, label=column):
        return residents * _surface_km2(table) / unit_km2
    return residents


def _surface_km2(table: Table) -> Series:
    if not isinstance(table.rows, GeoDataFrame) or not (table.rows.geom_type != "Point").all():
        raise table.error("a density needs polygons to be turned into residents. Give counts.")
    return densities.ground_km2(table.rows.geometry)


def _as_polygons(table: Table, people: GeoDataFrame, area: GeoDataFrame) -> GeoDataFrame:
    """Polygons as they are. Points become squares as wide as their usual spacing, as on a grid."""
    dimensions = shapely.get_dimensions(people.geometry.to_numpy())
    if people.empty or dimensions.max() == 2:
        people = table.tally.drop(people, dimensions != 2, "not a polygon")
        if table.format != Kind.GEOTIFF:
            note_overlaps(table, people[touches(people.geometry.to_numpy(), area)])
        return people
    if dimensions.max() == 1:
        raise table.error("it holds lines. Give polygons or points with their residents.")
    people = table.tally.centred_in(people, area)
    places = np.unique(centres(people), axis=0)
    side_m = _LONE_POINT_M
    if len(places) > 1:
        side_m = max(1, np.median(KDTree(places).query(places, 2)[0][:, 1]))
    table.note(f"it holds points, so each one's residents are spread over {side_m:,.0f} m square.")
    squares = people.centroid.buffer(side_m / 2, cap_style="square").to_numpy()
    return people.set_geometry(clip(squares, area.geometry.iloc[0])[0], crs=area.crs)
