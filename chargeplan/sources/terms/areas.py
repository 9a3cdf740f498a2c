"""The council's districts, and its areas ranked by need."""

import re

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.text import counted, listed
from chargeplan.config.terms import DistrictSource, PrioritySource
from chargeplan.model.city import conform
from chargeplan.sources import keys
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, plain
from chargeplan.sources.terms.rows import open_places, signed_amount
from chargeplan.sources.vectors import note_overlaps, place, require_inside

DISTRICTS_KEY, PRIORITY_KEY = "sources.districts", "sources.priority_areas"
_ID_NAMES = ("district_id", "ward_id", "ward_code", "id", "code", "no", "nr", "zone_id")
_NAME_NAMES = ("name", "district_name", "ward_name", "district", "ward", "nazwa", "nombre", "gen")
# A neighbour whose outline was drawn a little differently: this little of it, and of the city.
_SLIVER_OF_ITSELF, _SLIVER_OF_CITY = 0.05, 0.02


def read_districts(source: DistrictSource, area: GeoDataFrame) -> Reading:
    """One polygon for each district, cut to the area. Rows that share an id are one district."""
    table = open_places(source, DISTRICTS_KEY)
    labels = district_labels(table, source)
    parts = _polygons_inside(table, area, labels["district_id"]).join(labels)
    districts = parts.dissolve("district_id", as_index=False, sort=False)
    if (covered := districts.area.sum() / area.area.sum()) < 0.9:
        table.note(f"its districts cover only {covered:.0%} of the area.")
    return table.reading("districts", {"districts": conform("districts", districts)})


def district_labels(table: Table, source: DistrictSource) -> DataFrame:
    """Each row's `district_id` and `name`. Either stands in for the other."""
    # British files call them WD23CD and WD23NM.
    id_column = table.choose("id", source.id, *_ID_NAMES, *table.matching(r"[a-z]+\d\dcd"))
    name_column = table.choose("name", source.name, *_NAME_NAMES, *table.matching(r"[a-z]+\d\dnm"))
    if id_column is None and name_column is None:
        raise table.error(
            f"which of {listed(table.columns) or 'its columns'} tells the districts apart? "
            f"Set {DISTRICTS_KEY}.id and {DISTRICTS_KEY}.name."
        )
    ids = table.text(id_column).fillna(table.text(name_column))
    if ids.hasnans:
        raise table.error("the district has neither id nor name. Give it one.", ids.isna().idxmax())
    return DataFrame({"district_id": ids, "name": table.text(name_column).fillna(ids)})


def read_priority_areas(source: PrioritySource, area: GeoDataFrame) -> Reading:
    """Polygons cut to the area and ranked among themselves. Areas of equal need stay together."""
    table = open_places(source, PRIORITY_KEY)
    need = stated_need(table, source)
    names = table.text_of(*_NAME_NAMES, *table.matching(r"[a-z]+\d\dnm"), *_ID_NAMES)
    areas = _polygons_inside(table, area, table.rows.index.to_series())
    areas = areas.assign(need=need.loc[areas.index], name=names.loc[areas.index])
    if blank := int(areas["need"].isna().sum()):
        table.note(f"left out {counted(blank, 'area')} whose need is blank.")
    areas = table.tally.drop(areas, areas["need"].isna(), "no figure of need")
    if areas.empty:
        raise table.error(f"'{source.column}' is blank throughout the area. Choose another column.")
    ranks = areas["need"].rank(ascending=source.neediest == "lowest")
    position = ((ranks - 0.5) / len(areas)).round(9)
    is_first = ranks == ranks.min()
    areas["neediest"] = is_first | (position <= source.top_share)
    areas["fifth"] = np.ceil(5 * position).mask(is_first, 1)
    chosen = int(areas["neediest"].sum())
    if chosen > 1.5 * source.top_share * len(areas) + 1:
        table.note(f"{chosen} of its {len(areas)} areas have priority, as their need is the same.")
    return table.reading("priority_areas", {"priority_areas": conform("priority_areas", areas)})


def stated_need(table: Table, source: PrioritySource) -> Series:
    column = table.require("column", source.column)
    if splitting := keys.splitting_column(table, keys.shape_key(table), [column]):
        values = listed(table.text(splitting).dropna().unique(), 6)
        raise table.error(
            f"an area has a row for each {splitting} ({values}). "
            f"Set {PRIORITY_KEY}.where.{splitting} to the one to use."
        )
    if source.neediest is None and re.search("rank|decil|quintil|^rang", plain(column)):
        table.note(
            f"the highest '{column}' is taken as the neediest, but ranks mostly run the other way. "
            f"Set {PRIORITY_KEY}.neediest to lowest or highest."
        )
    return signed_amount(table, column)


def _polygons_inside(table: Table, area: GeoDataFrame, owners: Series) -> GeoDataFrame:
    """The rows cut to the area, without the slivers of its neighbours."""
    shapes = place(table, area)[["geometry"]]
    flat = shapely.get_dimensions(shapes.geometry.to_numpy()) == 2
    if len(shapes) and not flat.any():
        raise table.error(f"it holds points or lines, but {table.key} needs outlines as polygons.")
    if not flat.all():
        table.note(f"left out {counted((~flat).sum(), 'row')} without an outline.")
    shapes = table.tally.drop(shapes, ~flat, "not a polygon")
    whole_m2 = shapes.area.groupby(owners).transform("sum")
    shapes = table.tally.clipped_to(shapes, area)
    require_inside(table, shapes, area)
    inside_m2 = shapes.area.groupby(owners).transform("sum")
    sliver = inside_m2 < np.minimum(
        _SLIVER_OF_ITSELF * whole_m2.loc[shapes.index], _SLIVER_OF_CITY * area.area.sum()
    )
    shapes = table.tally.drop(shapes, sliver, "only a sliver lies in the area")
    require_inside(table, shapes, area)
    note_overlaps(table, shapes)
    return shapes[["geometry"]]
