"""Trips between zones: a matrix in any format, attached to the zones' polygons."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.geometry import centres
from chargeplan.common.limits import MAX_FEATURES, check_limit
from chargeplan.common.text import counted, listed
from chargeplan.config.sources import OdSource
from chargeplan.model.city import conform
from chargeplan.sources.ids import match_ids
from chargeplan.sources.matrices.read import read_matrix
from chargeplan.sources.reading import Reading


def read_od(source: OdSource, all_ids: Series, inside: GeoDataFrame) -> tuple[Reading, DataFrame]:
    """The layer of pairs in the area, and by zone id the `trips` and `attractions` of all pairs.

    `all_ids` are those of the whole zones file; `inside` are its zones in the area.
    """
    matrix = read_matrix(source)
    table, pairs = matrix.table, matrix.pairs
    ids = match_ids(matrix.zones, all_ids)
    if ids.isna().all():
        raise table.error(
            f"none of its zones (such as {listed(matrix.zones[:2])}) is among the polygons' ids "
            f"(such as {listed(all_ids[:2])}). Check sources.zones.id."
        )
    if not matrix.is_labelled and len(ids) != all_ids.nunique():
        table.note(f"it names no zones, so they are taken to be numbered 1 to {len(ids):,}.")
    leaving, arriving = (
        np.bincount(pairs[end], pairs["trips"], len(ids)) for end in ("origin", "destination")
    )
    ends = DataFrame({"trips": leaving + arriving, "attractions": arriving})
    if (unknown := ids.isna() & (ends["trips"] > 0)).any():
        share = ends["trips"][unknown].sum() / ends["trips"].sum()
        examples = listed(matrix.zones[unknown], 3)
        table.note(
            f"no polygon matches {counted(unknown.sum(), 'zone')} ({examples}) "
            f"with {share:.0%} of all trip ends. Their trips count only at an end that has one."
        )
    if absent := sorted(set(inside["zone_id"]) - set(ids.dropna())):
        table.note(f"it lacks {counted(len(absent), 'zone')} of the area ({listed(absent, 3)}).")

    def ends_in(zones: Series) -> np.ndarray:
        marked = zones.to_numpy()
        return marked[pairs["origin"]].astype("int8") + marked[pairs["destination"]]

    middles = _middles(inside)
    pairs = table.tally.drop(pairs, ends_in(ids.notna()) == 0, "neither end is a known zone")
    pairs = table.tally.drop(pairs, ends_in(ids.notna()) == 1, "one end is an unknown zone")
    pairs = table.tally.drop(pairs, ends_in(ids.isin(middles.index)) < 2, "an end outside the area")
    check_limit(table.path.name, len(pairs), MAX_FEATURES, "pairs in the area", "Merge zones.")
    named = pairs.assign(**{end: ids.array[pairs[end].to_numpy()] for end in pairs.columns[:2]})
    flows = named.groupby(["origin", "destination"], as_index=False)["trips"].sum()
    xy = np.stack([middles.loc[flows[end]].to_numpy() for end in ("origin", "destination")], axis=1)
    layer = GeoDataFrame(flows, geometry=shapely.linestrings(xy), crs=inside.crs)
    return table.reading("od", {"od": conform("od", layer)}), ends.groupby(ids).sum()


def _middles(zones: GeoDataFrame) -> DataFrame:
    """The centre of each zone's surface, by id."""
    weighted = pd.DataFrame(centres(zones), zones.index).mul(zones.area, axis=0)
    surface = zones.area.groupby(zones["zone_id"]).sum()
    return weighted.groupby(zones["zone_id"]).sum().div(surface, axis=0)
