import shutil
import zipfile
from collections import namedtuple
from dataclasses import replace

import duckdb
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal
from scipy.sparse import csr_array

from chargeplan.model.city import LAYER_COLUMNS
from warehouse import database
from warehouse.database import WarehouseError, transaction
from warehouse.rows import write_rows
from warehouse.snapshots import read_snapshot, write_snapshot
from warehouse.store import Store


def query(path, sql):
    with transaction(path) as connection:
        return connection.execute(sql).fetchall()


def test_a_snapshot_comes_back_whole_and_is_stored_once(tmp_path, town):
    path = tmp_path / "w.duckdb"
    snapshot_id, is_new = write_snapshot(path, "a'; DROP TABLE runs; --", town)
    assert is_new
    assert write_snapshot(path, "a'; DROP TABLE runs; --", town) == (snapshot_id, False)
    back = read_snapshot(path, snapshot_id)
    assert back.sources == town.sources
    for name, layer in town.layers.items():
        assert_geodataframe_equal(back[name], layer, check_less_precise=True)
    assert query(path, "SELECT ST_CRS(geometry) FROM area") == [("OGC:CRS84",)]


def test_any_layer_and_any_further_column_is_stored_without_a_migration(tmp_path, town):
    moments = pd.to_datetime(["2024-03-31 01:30:00.25", None, "1999-12-31 00:00:00.00"])
    columns = {
        "source_id": pd.array(["a", None, "c"], "str"),
        "name": pd.array(["x", "y", "z"], "str"),
        "Name": pd.array(['"; DROP TABLE runs; --', None, "null"], "str"),
        "a/b ~ $.'c'": [0.1 + 0.2, np.nan, np.inf],
        "row_no": [2**60 + 1, -1, 0],
        "attributes": [True, False, True],
        "count": pd.array([1, None, 3], "Int64"),
        "start": moments,
        "start_utc": moments.tz_localize("UTC"),
    }
    places = [town.outline.centroid, None, None]
    sessions = gpd.GeoDataFrame(columns, geometry=places, crs=town.crs)
    zones = town["zones"].assign(cars=np.arange(len(town["zones"])) / 3)
    city = replace(town, layers={**town.layers, "log": sessions, "zones": zones})
    path = tmp_path / "w.duckdb"
    back = read_snapshot(path, write_snapshot(path, "town", city)[0])
    assert_geodataframe_equal(back["log"], sessions, check_less_precise=True)
    assert back["zones"]["cars"].tolist() == zones["cars"].tolist()
    assert query(path, "SELECT sum((attributes->>'count')::INT) FROM features") == [(4,)]


def test_columns_newer_than_a_snapshot_are_filled(tmp_path, town, monkeypatch):
    path = tmp_path / "w.duckdb"
    snapshot_id, _ = write_snapshot(path, "town", town)
    newer = {"a": "str", "b": "float64", "c": "bool", "d": "int64", "e": "datetime64[us]"}
    monkeypatch.setitem(LAYER_COLUMNS, "zones", LAYER_COLUMNS["zones"] | newer)
    zones = read_snapshot(path, snapshot_id)["zones"]
    assert zones.dtypes[list(newer)].astype(str).to_dict() == newer
    assert zones[["a", "b", "e"]].isna().all(axis=None)
    assert not zones[["c", "d"]].any(axis=None)


def test_a_large_citys_addresses_are_stored_between_other_layers(tmp_path):
    sizes, rng = {"shops": 5, "addresses": 310_000, "water": 3}, np.random.default_rng(1)
    with transaction(tmp_path / "w.duckdb") as connection:
        for layer, size in sizes.items():
            places = gpd.GeoSeries.from_xy(*rng.random((2, size)), crs=4326).to_numpy()
            shapes = places if layer == "addresses" else [place.buffer(0.1) for place in places]
            columns = {"name": np.arange(size).astype(str)}
            rows = gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)
            write_rows(
                connection, "features", rows, position="row_no", snapshot_id="a", layer=layer
            )
    counts = query(tmp_path / "w.duckdb", "SELECT layer, count(geometry) FROM features GROUP BY 1")
    assert dict(counts) == sizes


def test_a_failed_write_leaves_nothing_behind(tmp_path, town):
    path = tmp_path / "w.duckdb"
    write_snapshot(path, "good", town)
    broken = replace(town, layers={**town.layers, "zones": town["zones"].assign(trips="many")})
    with pytest.raises(duckdb.Error):
        write_snapshot(path, "bad", broken)
    assert query(path, "SELECT name FROM snapshots") == [("good",)]
    assert query(path, "SELECT count(*) FROM car_parks") == [(len(town["car_parks"]),)]


def test_migrations_run_once_and_a_newer_warehouse_is_refused(tmp_path, town, monkeypatch):
    path = tmp_path / "w.duckdb"
    snapshot_id, _ = write_snapshot(path, "town", town)
    released = database.migrations()
    with monkeypatch.context() as later:
        later.setattr(database, "migrations", lambda: [*released, "CREATE TABLE t AS SELECT 1"])
        assert query(path, "FROM t") == query(path, "FROM t") == [(1,)]
        assert len(read_snapshot(path, snapshot_id)["zones"]) == len(town["zones"])
    before = shutil.copy(path, tmp_path / "copy").read_bytes()
    with pytest.raises(WarehouseError, match="Upgrade chargeplan"):
        read_snapshot(path, snapshot_id)
    assert path.read_bytes() == before


def test_a_file_that_is_busy_on_windows_is_waited_for(tmp_path, monkeypatch):
    path, connect = tmp_path / "w.duckdb", duckdb.connect
    query(path, "SELECT 1")
    said = 'IO Error: Cannot open file "w": Der Prozess ...\n\nFile is already open in duckdb.exe'
    errors = [duckdb.IOException(said)]

    def busy_once(*arguments, **options):
        if errors:
            raise errors.pop()
        return connect(*arguments, **options)

    monkeypatch.setattr(duckdb, "connect", busy_once)
    assert query(path, "SELECT 2") == [(2,)]


def test_the_store_keeps_sparse_arrays_and_our_named_tuples(tmp_path, monkeypatch):
    pair = namedtuple("Pair", ["reach", "count"], module="chargeplan.errors")
    monkeypatch.setattr("chargeplan.errors.Pair", pair, raising=False)
    dense = np.array([[True, False, False], [False, True, False]])
    back = Store(tmp_path).put("a", pair(csr_array(dense), 3)).load()
    assert (type(back), back.count, back.reach.dtype) == (pair, 3, bool)
    assert np.array_equal(back.reach.toarray(), dense)


def test_the_store_notices_damage_and_builds_only_our_classes(tmp_path):
    store = Store(tmp_path)
    ref = store.put("a", {"x": (np.arange(1000), None, 1.5)})
    assert ref.load()["x"][0].sum() == 499_500
    ref.path.write_bytes(ref.path.read_bytes().replace(b"\x07\0\0\0", b"\x08\0\0\0", 1))
    assert store.get("a") is None
    with zipfile.ZipFile(ref.path, "w") as archive:
        archive.writestr("manifest.json", '["dataclass", "pathlib", "Path", ["dict", {}]]')
    with pytest.raises(ValueError, match="unknown kind"):
        ref.load()
