"""Recognise a trip matrix by its content and read it."""

from pathlib import Path

from chargeplan.config.sources import OdSource
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.matrices.matrix import KEY, Matrix
from chargeplan.sources.matrices.tabular import read_tabular
from chargeplan.sources.matrices.visum import read_visum
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import open_table


def read_matrix(source: OdSource) -> Matrix:
    kind = kind_of(Path(source.path))
    if kind == Kind.OMX:
        from chargeplan.sources.matrices.omx import read_omx  # h5py is slow to import

        return read_omx(Table(source, KEY, str(kind)), source.value, source.lookup)
    if kind == Kind.VISUM:
        return read_visum(Table(source, KEY, str(kind)))
    return read_tabular(open_table(source, KEY), source)
