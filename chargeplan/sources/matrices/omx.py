"""Open Matrix files: HDF5 with matrices under /data and, perhaps, zone numbers under /lookup."""

from dataclasses import replace
from typing import Any

import h5py
import numpy as np
from pandas import Series

from chargeplan.common.limits import MAX_MATRIX_ZONES, check_limit
from chargeplan.common.text import decode, listed
from chargeplan.config.base import suggestion
from chargeplan.sources.matrices.matrix import KEY, Matrix, check_zone_count, from_cells
from chargeplan.sources.table import Table, as_text

_BLOCK_ROWS = 256


def read_omx(table: Table, name: str | None, lookup: str | None) -> Matrix:
    try:
        with h5py.File(table.path, "r", locking=False) as file:
            data = _choose(table, _datasets(file, "data"), name)
            size = data.shape[0]
            check_zone_count(table, max(data.shape))
            if data.shape != (size, size) or data.dtype.kind not in "fiu":
                raise table.error("its matrix is not a square of numbers. Export it again.")
            ids = _zone_ids(table, _datasets(file, "lookup"), lookup, size)
            zones = Series(range(1, size + 1)).astype("str") if ids is None else ids
            blocks = (_block(data, first) for first in range(0, size, _BLOCK_ROWS))
            return replace(from_cells(table, zones, zones, blocks), is_labelled=ids is not None)
    except (OSError, KeyError, RuntimeError):
        raise table.error(
            "it is damaged, or packed with something other than zlib. Export it again."
        ) from None


def _datasets(file: Any, group: str) -> dict[str, Any]:
    """The arrays that the file itself holds in a group. Links into other files are not followed."""

    def own(parent: Any, name: str) -> Any:
        is_own = isinstance(parent.get(name, getlink=True), h5py.HardLink)
        return parent[name] if is_own else None

    folder = own(file, group)
    found = {name: own(folder, name) for name in folder} if isinstance(folder, h5py.Group) else {}
    return {
        name: item
        for name, item in found.items()
        if isinstance(item, h5py.Dataset) and item.shape and not (item.external or item.is_virtual)
    }


def _choose(table: Table, matrices: dict[str, Any], name: str | None) -> Any:
    if not matrices:
        raise table.error("it is HDF5, but has no matrix under /data. Export it as OMX.")
    if name is None and len(matrices) > 1:
        several = listed(matrices, 30)
        raise table.error(f"it has several matrices ({several}). Choose one with {KEY}.value.")
    if name is not None and name not in matrices:
        raise table.error(f"it has no matrix '{name}' ({KEY}.value). {suggestion(name, matrices)}")
    table.facts["matrix"] = name or next(iter(matrices))
    return matrices[table.facts["matrix"]]


def _zone_ids(table: Table, lookups: dict[str, Any], name: str | None, size: int) -> Series | None:
    """The chosen lookup, or the only one that gives each zone an id of its own."""
    ids = {}
    for key, item in lookups.items():
        if item.shape in ((size,), (size, 1), (1, size)):
            check_limit(table.path.name, item.nbytes, 1000 * MAX_MATRIX_ZONES, "bytes of ids", "")
            values = [decode(v) if isinstance(v, bytes) else v for v in item[()].ravel().tolist()]
            ids[key] = as_text(Series(values))
    if name is not None and name not in ids:
        raise table.error(f"it has no lookup '{name}' ({KEY}.lookup). {suggestion(name, ids)}")
    names = [name] if name else [key for key, found in ids.items() if found.nunique() == size]
    if len({tuple(ids[key]) for key in names}) > 1:
        raise table.error(f"it has several lookups ({listed(names)}). Choose with {KEY}.lookup.")
    table.facts["zone ids"] = names[0] if names else f"1 to {size}"
    return ids[names[0]] if names else None


def _block(data: Any, first: int) -> np.ndarray:
    block = np.asarray(data[first : first + _BLOCK_ROWS], dtype="float64")
    missing = np.ravel(data.attrs.get("NA", ()))
    return np.where(np.isin(block, missing), 0, block) if missing.dtype.kind in "fiu" else block
