"""A city's layers as stored values, so that a task depends on just those that it is given."""

import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from uuid import UUID

from geopandas import GeoDataFrame

from chargeplan.model.city import City
from tasks.define import Result
from tasks.keys import cache_key
from warehouse.snapshots import open_snapshot
from warehouse.store import Ref, Store

Layers = Mapping[str, Ref[GeoDataFrame]]


class SharedCity:
    """A snapshot whose layers leave the warehouse only when the store does not have them yet."""

    def __init__(
        self, store: Store, database: Path, snapshot_id: str, made_by: frozenset[UUID] = frozenset()
    ) -> None:
        """A task that is given a layer has an edge from the task runs `made_by`."""
        self._made_by = made_by
        self.snapshot_id, self.city = snapshot_id, open_snapshot(database, snapshot_id)
        self._store, self._lock = store, threading.Lock()
        self._shared: dict[str, Result[GeoDataFrame]] = {}

    def layers(self, names: Iterable[str]) -> Layers:
        """The area, and those of the named layers that the city has."""
        present = sorted({"area", *names} & set(self.city.layers))
        with self._lock:
            for name in set(present) - set(self._shared):
                key = f"shared-{cache_key(open_snapshot, (self.snapshot_id, name))}"
                stored = self._store.get(key) or self._store.put(key, self.city[name])
                self._shared[name] = Result(stored.path, stored.digest, self._made_by)
        return {name: self._shared[name] for name in present}


def load_city(layers: Layers) -> City:
    return City({name: layer.load() for name, layer in layers.items()})
