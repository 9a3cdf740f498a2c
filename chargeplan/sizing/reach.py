"""Which sites can serve which places: within a radius, within a walk, or as a file says."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from chargeplan.common.arrays import Floats, Ints
from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.base import suggestion
from chargeplan.config.sizing import SizingScenario
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.demand import Demand
from chargeplan.model.sites import KERBSIDE, Sites
from chargeplan.network.walking import walking_reach
from chargeplan.sources.vectors import open_table

# Estimated demand is pooled on squares of this share of the reach, if that joins whole cells.
POOLING = 0.25
_OWN_KERB_M = 50


@dataclass(frozen=True)
class Reach:
    """For each technology a matrix [place, site], and `hub[technology, place]`: the place at which
    a place's demand is pooled, which is itself unless the reach is long."""

    matrices: list[csr_array]
    hub: Ints
    warnings: tuple[str, ...]

    def pool(self, kwh: Floats) -> Floats:
        pooled = np.zeros_like(kwh)
        for kind, hub in enumerate(self.hub):
            np.add.at(pooled[:, :, kind].T, hub, kwh[:, :, kind].T)
        return pooled

    def at_hubs(self, values: Floats) -> Floats:
        """For each place the value at its hub. The last axes are technology and place."""
        return values[..., np.arange(len(self.hub))[:, None], self.hub]


def find_reach(
    city: City, demand: Demand, points: GeoDataFrame, sites: Sites, scenario: SizingScenario
) -> Reach:
    """`points` stand for the demand's places."""
    given, warnings = _read(points, sites.table, scenario) if scenario.reach else ({}, ())
    place_xy, site_xy = centres(points), centres(sites.table)
    matrices, hubs = [], []
    for technology, present, (name, kind) in zip(
        sites.technologies, sites.existing, scenario.technologies.items(), strict=True
    ):
        hub, cells = np.arange(len(points)), int(kind.reach_m * POOLING / scenario.demand.cell_m)
        if name in given:
            place, site = given[name]
        else:
            if demand.estimated and cells > 1:
                hub = _hubs(
                    place_xy, demand.kwh.sum(axis=(0, 1, 2)), cells * scenario.demand.cell_m
                )
            origins = np.unique(hub)
            usable = np.flatnonzero((np.asarray(technology.max_chargers) > 0) | (present > 0))
            pairs = KDTree(place_xy[origins]).sparse_distance_matrix(
                KDTree(site_xy[usable]), kind.reach_m, output_type="ndarray"
            )
            place, site = origins[pairs["i"]], usable[pairs["j"]]
            if scenario.distance == "walking" and kind.walked and len(pairs):
                walked = walking_reach(city, place_xy[origins], site_xy[usable], kind.reach_m)
                # A cell's own kerb is in reach even where no path is mapped.
                own = (pairs["v"] <= _OWN_KERB_M) & (
                    sites.table["kind"].to_numpy()[site] == KERBSIDE
                )
                kept = walked[pairs["i"], pairs["j"]] | own
                place, site = place[kept], site[kept]
        shape = (len(place_xy), len(site_xy))
        matrices.append(csr_array((np.ones(len(place), dtype=bool), (place, site)), shape=shape))
        hubs.append(hub)
    return Reach(matrices, np.array(hubs), warnings)


def _hubs(xy: Floats, weight: Floats, side_m: float) -> Ints:
    """For each point, the one nearest to the centre of demand of its square."""
    square = np.unique(xy // side_m, axis=0, return_inverse=True)[1]
    moments = np.column_stack([np.bincount(square, weight * axis) for axis in xy.T])
    middle = moments / np.bincount(square, weight)[:, None]
    order = np.lexsort((np.hypot(*(xy - middle[square]).T), square))
    return order[np.unique(square[order], return_index=True)[1]][square]


def _read(
    places: GeoDataFrame, sites: GeoDataFrame, scenario: SizingScenario
) -> tuple[dict[str, tuple[Ints, Ints]], tuple[str, ...]]:
    """The pairs of place and site for each technology that the file speaks of."""
    assert scenario.reach
    path, names = Path(scenario.reach.path), list(scenario.technologies)
    if not path.is_file():
        raise InputError(f"reach: there is no file {path}. Correct the path.")
    table, ends, warnings = open_table(scenario.reach, "reach"), [], []
    if places["zone_id"].duplicated().any():
        name = places["zone_id"][places["zone_id"].duplicated()].iloc[0]
        raise InputError(
            f"reach: several places of demand have the id '{name}'. Give each its own."
        )
    for key, known in (("zone_id", places["zone_id"]), ("site_id", sites["site_id"])):
        ids = table.text(table.find(key[:4]) or table.choose("path", key))
        ends.append(pd.Index(known).get_indexer(ids))
        if len(missing := ids[ends[-1] < 0]):
            text = (
                f"{path.name}, row {missing.index[0]}: there is no {key} '{missing.iloc[0]}' "
                f"({counted(len(missing), 'such row')} of {len(ids):,})."
            )
            if key == "zone_id" or scenario.sites == "all":
                raise InputError(f"{text} Use the ids of the exported tables of demand and sites.")
            warnings.append(f"{text} Sites outside the siting plan are left out.")
    kinds = table.text(table.find("technology")).str.lower()
    if len(unknown := kinds[kinds.notna() & ~kinds.isin(names)]):
        raise InputError(
            f"{path.name}, row {unknown.index[0]}: unknown technology '{unknown.iloc[0]}'. "
            f"{suggestion(unknown.iloc[0], names)}"
        )
    place, site = ends
    rows = {name: (kinds.isna() | (kinds == name)).to_numpy() for name in names}
    pairs = {
        name: (place[own & (site >= 0)], site[own & (site >= 0)])
        for name, own in rows.items()
        if own.any()
    }
    return pairs, (*table.notes, *warnings)
