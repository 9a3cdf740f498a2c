"""A transport model's zones and their trips."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.geometry import centres, clip
from chargeplan.common.text import counted, listed
from chargeplan.config.sources import OdSource, ZoneSource
from chargeplan.model.city import conform
from chargeplan.sources import keys
from chargeplan.sources.ids import note_rounded_ids
from chargeplan.sources.od import read_od
from chargeplan.sources.reading import Reading
from chargeplan.sources.table import Table, row_labels
from chargeplan.sources.vectors import note_overlaps, open_features, place, require_inside

KEY = "sources.zones"
ID_NAMES = ("zone_id", "zone", "id", "no", "nr", "taz", "taz_id", "zone_no", "code")


def read_zones(source: ZoneSource, area: GeoDataFrame, od: OdSource | None) -> Reading:
    """Zones cut to the area, their trips scaled by the share of their surface inside.

    Trips are NaN if neither the file nor an OD table gives any; they are then estimated later.
    """
    table = open_features(source, KEY)
    zones = zone_shapes(table, source, area, needs_ids=od is not None)
    columns = trip_columns(table, source.trips) if source.trips or od is None else []
    pairs, ends = read_od(od, zone_ids(table, source, True), zones) if od else (None, None)
    if columns:
        trips = own_trips(table, columns).loc[zones.index]
        if len(again := zones["zone_id"][zones["zone_id"].duplicated()]):
            table.note(f"some ids are on several rows ({listed(again, 3)}). Their trips add up.")
    elif ends is not None:
        trips = ends.reindex(zones["zone_id"]).fillna(0).set_axis(zones.index)
        trips = trips.mul(zones["part"], axis=0)
    else:
        trips = DataFrame(np.nan, zones.index, ["trips", "attractions"])
    zones = zones.join(trips.mul(zones["inside_share"], axis=0)).assign(estimated=False)
    if (zones["trips"] == 0).all():
        raise table.error(f"no zone in the area has trips. Check {KEY}.trips and sources.od.")
    if (covered := zones.area.sum() / area.area.sum()) < 0.9:
        table.notes.append(f"{table.path.name} covers only {covered:.0%} of the area.")
    own = table.reading("zones", {"zones": conform("zones", zones)})
    if pairs is None:
        return own
    layers = {**own.layers, **pairs.layers}
    return Reading(layers, own.records + pairs.records, own.warnings + pairs.warnings)


def zone_shapes(
    table: Table, source: ZoneSource, area: GeoDataFrame, *, needs_ids: bool
) -> GeoDataFrame:
    """The zones' polygons in the area, with `zone_id` and `inside_share`.

    A zone may be drawn as several rows; `part` is each row's share of its surface.
    """
    settle_rows(table, source)
    zones = place(table, area)[["geometry"]]
    zones["zone_id"] = zone_ids(table, source, needs_ids)
    dimensions = shapely.get_dimensions(zones.geometry.to_numpy())
    if len(zones) and dimensions.max() == 0:
        zones = table.tally.centred_in(zones, area)
        require_inside(table, zones, area)
        zones = _around_centroids(zones, area)
        table.note("it holds centroids, so each zone is taken as the land nearest to its centroid.")
    elif len(zones) and dimensions.max() == 1:
        raise table.error("it holds lines, not zones. Export their outlines or centroids.")
    else:
        zones = table.tally.drop(zones, dimensions != 2, "not a polygon")
        note_overlaps(table, zones)
    zones["part"] = zones.area / zones.area.groupby(zones["zone_id"]).transform("sum")
    zones = table.tally.clipped_to(zones, area)
    require_inside(table, zones, area)
    return zones


def settle_rows(table: Table, source: ZoneSource) -> None:
    """Keep the latest year, and ask if a zone has a row for each of something else."""
    column = table.choose("id", source.id, *ID_NAMES)
    note_rounded_ids(table, table.text(column))
    zone = keys.place_key(table, column)
    keys.keep_latest(table, zone, as_a_whole=True)
    if isinstance(table.rows, GeoDataFrame):  # a zone may be drawn in several pieces
        zone = keys.joint_key(keys.shape_key(table), table.text(column))
    keys.settle_key(table, zone, "a zone", explained=[column, *trip_columns(table, source.trips)])


def zone_ids(table: Table, source: ZoneSource, needed: bool) -> Series:
    column = table.choose("id", source.id, *ID_NAMES)
    if needed and column is None:
        raise table.error(f"which of {listed(table.columns)} holds the zones' ids? Set {KEY}.id.")
    if column is None:
        return table.rows.index.to_series().astype("str")
    return table.text(column).fillna(row_labels(table.rows))


def trip_columns(table: Table, given: tuple[str, ...]) -> list[str]:
    guesses = (("productions", "attractions"), ("trips",))
    names = given or next((names for names in guesses if all(map(table.find, names))), ())
    columns = [table.require("trips", name) for name in names]
    if columns:
        table.used["trips"] = " + ".join(columns)
    return columns


def own_trips(table: Table, columns: list[str]) -> DataFrame:
    amounts = pd.concat([table.amount(column) for column in columns], axis=1)
    if blank := int(amounts.isna().any(axis=1).sum()):
        table.note(f"blank trips count as none in {counted(blank, 'zone')}.")
    trips = amounts.sum(axis=1)
    attractions = amounts.iloc[:, 1].fillna(0) if len(columns) == 2 else trips / 2
    return DataFrame({"trips": trips, "attractions": attractions})


def _around_centroids(zones: GeoDataFrame, area: GeoDataFrame) -> GeoDataFrame:
    outline = area.geometry.iloc[0]
    places, place_of = np.unique(centres(zones).round(2), axis=0, return_inverse=True)
    cells = np.array([outline])
    if len(places) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(places), extend_to=outline, ordered=True
        )
        cells, _ = clip(shapely.get_parts(diagram), outline)
    return zones.set_geometry(cells[place_of], crs=area.crs)
