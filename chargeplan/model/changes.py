"""What changed between two snapshots of a city."""

from collections.abc import Sequence
from dataclasses import dataclass

from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from chargeplan.common.geometry import centres
from chargeplan.common.text import counted
from chargeplan.model.city import City, SourceRecord

# In a source of fewer rows, losing one or two is a large share and no sign of a fault.
_FEWEST_ROWS = 10


@dataclass(frozen=True)
class Changes:
    """Stations by name, car parks by id."""

    stations_opened: tuple[str, ...]
    stations_closed: tuple[str, ...]
    points_gained: int
    car_parks_gained: tuple[str, ...]
    car_parks_lost: tuple[str, ...]

    @property
    def sentence(self) -> str:
        return (
            f"{counted(len(self.stations_opened), 'station')} opened and "
            f"{len(self.stations_closed):,} closed ({self.points_gained:+,} charging points); "
            f"{counted(len(self.car_parks_gained), 'car park')} gained and "
            f"{len(self.car_parks_lost):,} lost."
        )


def compare_cities(before: City, after: City, same_station_m: float) -> Changes:
    """Stations are matched by position, since registers renumber them."""
    old, new = before["stations"].to_crs(after.crs), after["stations"]

    def only_in(these: GeoDataFrame, others: GeoDataFrame) -> tuple[str, ...]:
        away_m = KDTree(centres(others)).query(centres(these))[0]
        alone = these[away_m > max(same_station_m, 1)]
        return tuple(alone["name"].fillna(alone["address"]).fillna(alone["source_id"]).fillna("?"))

    had, has = (set(city["car_parks"]["source_id"]) for city in (before, after))
    return Changes(
        stations_opened=only_in(new, old),
        stations_closed=only_in(old, new),
        points_gained=int(new["points"].sum() - old["points"].sum()),
        car_parks_gained=tuple(sorted(has - had)),
        car_parks_lost=tuple(sorted(had - has)),
    )


def shrunken(
    before: Sequence[SourceRecord], after: Sequence[SourceRecord], max_shrink: float
) -> list[str]:
    """A sentence for each source that lost more than that share of its rows, or of those used."""
    now = {(source.role, source.name): source for source in after}
    found = []
    for old in before:
        if new := now.get((old.role, old.name)):
            counts = ((old.rows_read, new.rows_read), (old.rows_kept, new.rows_kept))
            found += [
                f"{new.name} ({new.role.replace('_', ' ')}) shrank from {had:,} to {has:,} rows."
                for had, has in counts
                if had >= _FEWEST_ROWS and has < (1 - max_shrink) * had
            ][:1]
    return found
