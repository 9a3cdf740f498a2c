"""A stakeholder's plan as a study, so that it stands beside the methods' plans."""

from pathlib import Path

import numpy as np
from geopandas import GeoDataFrame, points_from_xy
from pandas import Series
from scipy.spatial import KDTree

from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.config.sources import FileSource
from chargeplan.model.city import City
from chargeplan.model.study import Study
from chargeplan.sources.sites import read_sites

_SAME_PLACE_M = 0.5


def read_proposal(name: str, city: City, sites: GeoDataFrame, source: FileSource) -> Study:
    """A station that stands on a candidate takes its id and name."""
    xy, warnings = read_sites(Path(source.path), city)
    away_m, nearest = KDTree(centres(sites)).query(xy)
    same = sites.iloc[nearest].reset_index(drop=True).where(Series(away_m <= _SAME_PLACE_M), axis=0)
    numbered = Series([f"Proposed site {n}" for n in np.arange(len(xy)) + 1])
    stations = GeoDataFrame(
        {"site_id": same["site_id"], "name": same["name"].fillna(numbered)},
        geometry=points_from_xy(*xy.T),
        crs=city.crs,
    )
    headline = f"{Path(source.path).name} proposes {counted(len(xy), 'new station')}."
    return Study("proposal", name, headline, stations, warnings=warnings)
