"""What every reader returns, and the count of the rows that it drops."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike
from pandas import DataFrame

from chargeplan.common.geometry import LONLAT, clip, repair
from chargeplan.config.sources import FileSource
from chargeplan.errors import InputError
from chargeplan.model.city import SourceRecord
from chargeplan.sources import files

Frame = TypeVar("Frame", bound=DataFrame)
OUTSIDE = "outside the area"


@dataclass(frozen=True)
class Reading:
    """One source, cut to the area and in its coordinate system."""

    layers: Mapping[str, GeoDataFrame]
    records: tuple[SourceRecord, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class ReadJob:
    """A call of `reader(source, area, *options)` that is waiting for the area."""

    reader: Callable[..., Reading]
    source: FileSource
    options: tuple[Any, ...] = ()


class Tally:
    """Drops rows and remembers why."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.dropped: Counter[str] = Counter()

    def drop(self, frame: Frame, unwanted: ArrayLike, reason: str) -> Frame:
        mask = np.asarray(unwanted, dtype=bool)
        if mask.any():
            self.dropped[reason] += int(mask.sum())
        return frame[~mask]

    def project(self, frame: GeoDataFrame, area: GeoDataFrame) -> GeoDataFrame:
        """The rows that have a position, repaired and in the area's coordinate system."""
        frame = self.drop(frame, frame.geometry.isna() | frame.is_empty, "no position")
        frame = frame.to_crs(area.crs)
        frame = self.drop(frame, ~np.isfinite(frame.bounds).all(axis=1), OUTSIDE)
        frame = frame.set_geometry(repair(frame.geometry.to_numpy()), crs=area.crs)
        return self.drop(frame, frame.is_empty, "a polygon without surface")

    def centred_in(self, frame: GeoDataFrame, area: GeoDataFrame) -> GeoDataFrame:
        return self.drop(frame, ~touches(frame.centroid.to_numpy(), area), OUTSIDE)

    def near(self, frame: GeoDataFrame, area: GeoDataFrame, margin_m: float) -> GeoDataFrame:
        around = area.set_geometry(area.buffer(margin_m))
        return self.drop(frame, ~touches(frame.geometry.to_numpy(), around), OUTSIDE)

    def clipped_to(self, frame: GeoDataFrame, area: GeoDataFrame) -> GeoDataFrame:
        """Polygons cut to the area, with the `inside_share` of their surface."""
        parts, share = clip(frame.geometry.to_numpy(), area.geometry.iloc[0])
        frame = frame.set_geometry(parts, crs=area.crs).assign(inside_share=share)
        return self.drop(frame, shapely.area(parts) < 1e-3, OUTSIDE)

    def record(self, role: str, path: Path, format: str, date: str | None = None) -> SourceRecord:
        """The source's record, dated by its content if it says, else by the file."""
        date = date or datetime.fromtimestamp(path.stat().st_mtime, UTC).date().isoformat()
        return SourceRecord(
            role, path.name, format, files.sha256(path), date, self.rows, dict(self.dropped)
        )


def touches(geometries: np.ndarray, area: GeoDataFrame) -> np.ndarray:
    outline = area.geometry.iloc[0]
    shapely.prepare(outline)
    return shapely.intersects(outline, geometries)


def misses_area(path: Path, frame: GeoDataFrame, area: GeoDataFrame, key: str) -> InputError:
    """The error for a source of which nothing lies in the area."""

    def middle(layer: GeoDataFrame) -> str:
        west, south, east, north = layer.to_crs(LONLAT).bounds.median()
        return f"lon {(west + east) / 2:.2f}, lat {(south + north) / 2:.2f}"

    if frame.empty:
        return InputError(f"{path.name} has no rows. Export it again, or leave {key} out.")
    if frame.bounds.isna().all(axis=None):
        return InputError(f"{path.name} has no row with a position. Check its coordinates.")
    return InputError(
        f"{path.name} has nothing in the area: it lies around {middle(frame)} and the area around "
        f"{middle(area)}. Check the order of the coordinates, {key}.crs and the area."
    )
