"""A transport model's zones and their trips."""

from pathlib import Path

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.city import conform
from chargeplan.config.sources import OdSource, ZoneSource
from chargeplan.errors import InputError
from chargeplan.sources.od import read_od
from chargeplan.sources.reading import Reading, Tally, misses_area, require_polygons
from chargeplan.sources.tables import as_text, find_column, require_column, to_amount
from chargeplan.sources.vectors import read_vector
from chargeplan.text import counted

_KEY = "sources.zones"


def read_zones(source: ZoneSource, area: GeoDataFrame, od: OdSource | None) -> Reading:
    """Zones cut to the area, their trips scaled by the share of their surface inside.

    Trips are NaN if neither the file nor an OD table gives any; they are then estimated later.
    """
    path = Path(source.path)
    frame = read_vector(source, _KEY)
    require_polygons(frame, path)
    zones = frame[["geometry"]].assign(zone_id=_ids(frame, source, od is not None))
    records, warnings = [], []
    if columns := _trip_columns(frame, source, od is not None):
        amounts = pd.concat([to_amount(frame, column, path) for column in columns], axis=1)
        if blank := int(amounts.isna().any(axis=1).sum()):
            warnings.append(f"{path.name}: blank trips count as none in {counted(blank, 'zone')}.")
        zones["trips"] = amounts.sum(axis=1)
        arriving = len(columns) == 2
        zones["attractions"] = amounts.iloc[:, 1].fillna(0) if arriving else zones["trips"] / 2
    elif od is not None:
        flows, record = read_od(od, zones["zone_id"])
        records.append(record)
        # A zone drawn as several rows shares its trips among them.
        rows = zones["zone_id"].map(zones["zone_id"].value_counts())
        leaving, zones["attractions"] = (
            zones["zone_id"].map(flows.groupby(end)["trips"].sum()).fillna(0) / rows
            for end in ("origin", "destination")
        )
        zones["trips"] = leaving + zones["attractions"]
    else:
        zones[["trips", "attractions"]] = np.nan

    tally = Tally(len(zones))
    zones = tally.clipped_to(tally.project(zones, area), area)
    if zones.empty:
        raise misses_area(path, frame, area, _KEY)
    zones[["trips", "attractions"]] = zones[["trips", "attractions"]].mul(
        zones["inside_share"], axis=0
    )
    if (zones["trips"] == 0).all():
        raise InputError(f"{path.name} has no trips in the area. Check {_KEY}.trips.")
    if (covered := zones.area.sum() / area.area.sum()) < 0.9:
        warnings.append(f"{path.name} covers only {covered:.0%} of the area.")
    layer = conform("zones", zones.assign(estimated=False))
    return Reading(
        {"zones": layer}, (tally.record("zones", path, "vector"), *records), tuple(warnings)
    )


def _ids(frame: GeoDataFrame, source: ZoneSource, needed: bool) -> Series:
    path = Path(source.path)
    if source.id:
        return as_text(frame[require_column(frame, source.id, path, f"{_KEY}.id")])
    if column := find_column(frame, ("zone_id", "zone", "id", "no", "taz", "code")):
        return as_text(frame[column])
    if needed:
        raise InputError(f"{path.name}: which column do the OD table's ids match? Set {_KEY}.id.")
    return frame.index.to_series().astype("str")


def _trip_columns(frame: GeoDataFrame, source: ZoneSource, has_od: bool) -> list[str]:
    if source.trips or has_od:
        path = Path(source.path)
        return [require_column(frame, name, path, f"{_KEY}.trips") for name in source.trips]
    for names in (("productions", "attractions"), ("trips",)):
        columns = [column for name in names if (column := find_column(frame, [name]))]
        if len(columns) == len(names):
            return columns
    return []
