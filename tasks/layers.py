"""A city's layers as stored values, so that a task depends on just those that it is given."""

import threading
from collections.abc import Iterable, Mapping

from geopandas import GeoDataFrame

from chargeplan.city import City
from warehouse.store import Ref, Store

Layers = Mapping[str, Ref[GeoDataFrame]]


class SharedCity:
    def __init__(self, store: Store, snapshot_id: str, city: City) -> None:
        self.snapshot_id, self.city = snapshot_id, city
        self._store, self._lock = store, threading.Lock()
        self._shared: dict[str, Ref[GeoDataFrame]] = {}

    def layers(self, names: Iterable[str]) -> Layers:
        """The area, and those of the named layers that the city has."""
        present = sorted({"area", *names} & set(self.city.layers))
        with self._lock:
            for name in set(present) - set(self._shared):
                self._shared[name] = self._store.share(self.city[name])
        return {name: self._shared[name] for name in present}


def load_city(layers: Layers) -> City:
    return City({name: layer.load() for name, layer in layers.items()})
