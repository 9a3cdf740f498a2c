"""Recognise a register by its content and read it."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from types import ModuleType

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.config.sources import RegisterSource
from chargeplan.errors import InputError
from chargeplan.sources.completeness import note_if_partial
from chargeplan.sources.content import Kind, kind_of
from chargeplan.sources.json_records import Record, read_records
from chargeplan.sources.positions import POSITION_COLUMNS, locate, unswap
from chargeplan.sources.reading import Reading, misses_area
from chargeplan.sources.registers import (
    afdc,
    bnetza,
    datex,
    eipa,
    eipa_files,
    generic,
    irve,
    nested,
    ocm,
    ocpi,
    oicp,
    rows,
)
from chargeplan.sources.registers.doubts import note_unknowns
from chargeplan.sources.table import Table, plain, row_labels
from chargeplan.sources.vectors import open_table, place
from chargeplan.sources.xml_records import read_xml_records

KEY = "sources.register"
# Each module has the MARKS of its header and the COLUMNS that it reads, and may have a HOME.
_TABLES = (
    ("Bundesnetzagentur", bnetza, bnetza.read_bnetza),
    ("IRVE", irve, irve.read_irve),
    ("AFDC", afdc, afdc.read_afdc),
    ("Open Charge Map", ocm, ocm.read_flat_ocm),
)
_POSITIONS = ("lon", "lat", "position")
_MOST_POINTS = 10_000
# The first records may be places without any point, which show nothing of their format.
_SAMPLE_RECORDS = 20
# Where servers that do not say so stop, unless they are asked for more.
_USUAL_PAGES = (1000, 2000)


@dataclass(frozen=True)
class _Feed:
    """A format of nested records."""

    module: ModuleType
    fits: Callable[[Record], bool]
    read: Callable[[Iterable[Record]], DataFrame]
    row: str


_FEEDS = {
    "Open Charge Map": _Feed(ocm, ocm.is_ocm, ocm.read_ocm, row="a place"),
    "Bundesnetzagentur": _Feed(
        bnetza, bnetza.is_bnetza_json, bnetza.read_bnetza_json, row="a point"
    ),
    "OCPI": _Feed(ocpi, ocpi.is_ocpi, ocpi.read_ocpi, row="a point"),
    "OICP": _Feed(oicp, oicp.is_oicp, oicp.read_oicp, row="a point"),
    "DATEX II": _Feed(datex, datex.is_datex, datex.read_datex, row="a point"),
}


def read_register(source: RegisterSource, area: GeoDataFrame) -> Reading:
    """The public, working car chargers that the register lists in the area."""
    table = register_table(source)
    inside = table.tally.centred_in(place(table, area), area)
    note_unknowns(table, inside)
    stations = rows.usable_chargers(inside, table.path.name, table.tally)
    if inside.empty:
        table.notes.append(str(misses_area(table.path, table.rows, area, KEY)))
    elif stations.empty:
        table.notes.append(f"{table.path.name} lists no public, working charger in the area.")
    return table.reading("stations", {"stations": stations})


def register_table(source: RegisterSource) -> Table:
    """All of a register's chargers, as the rows of `rows.py`, before any filter."""
    axes = {str(role): name for role, name in source.columns.items() if role in _POSITIONS}
    others = {role: name for role, name in source.columns.items() if role not in _POSITIONS}
    source = source.model_copy(update={**axes, "columns": others})
    table, module = _from_feed(source) or _from_table(source)
    if module is not generic and not rows.with_power(table.rows)["speed_known"].any():
        table, module = _second_opinion(source, table) or (table, module)
    if table.rows.empty:
        raise table.error(f"it lists no chargers. Export it again, or leave {KEY} out.")
    if table.rows.geometry.isna().all():
        raise table.error("no row has a position. Check its coordinates.")
    if table.rows.crs.is_geographic and hasattr(module, "HOME"):
        unswap(table, shapely.union_all(shapely.box(*np.transpose(module.HOME))))
    found = rows.with_power(table.rows)
    if (absurd := ~(found["points"] <= _MOST_POINTS)).any():
        count = found["points"][absurd].iloc[0]
        raise table.error(f"no station has {count:,.0f} points. Correct it.", absurd.idxmax())
    is_empty = found["unusable"].isna() & (found["points"] == 0)
    table.rows = found.assign(
        source_id=found["source_id"].fillna(row_labels(found)),
        unusable=found["unusable"].mask(is_empty, rows.NO_POINTS),
        unknown_status=found.get("unknown_status"),
        unknown_access=found.get("unknown_access"),
    )
    is_page = table.tally.rows in _USUAL_PAGES or (module is ocm and len(found) == ocm.USUAL_PAGE)
    if is_page and not any("INCOMPLETE" in note for note in table.notes):
        table.note(
            f"it holds exactly {table.tally.rows:,} rows, which is where many servers stop. "
            "Check that it is the whole register."
        )
    return table


def known_format(path: Path) -> str | None:
    """The name of a JSON or XML register's format, from its first records."""
    kind = kind_of(path)
    if kind != Kind.JSON:
        return "DATEX II" if kind == Kind.DATEX_XML else None
    if eipa_files.find(path):
        return "EIPA"
    with closing(read_records(path)) as records:
        sample = list(islice(records, _SAMPLE_RECORDS))
    return next((name for name, feed in _FEEDS.items() if any(map(feed.fits, sample))), None)


def has_known_columns(names: Sequence[str]) -> bool:
    return any(_has_marks(module, names) for _, module, _ in _TABLES)


def _from_feed(source: RegisterSource) -> tuple[Table, ModuleType] | None:
    path = Path(source.path)
    if not (name := known_format(path)):
        return None
    table = Table(source.model_copy(update=dict.fromkeys(_POSITIONS)), KEY, name)
    if source.where or source.columns or source.join:
        table.note(f"it is read as {name}, to which columns, where and join do not apply.")
    module: ModuleType = eipa
    try:
        if name == "EIPA":
            found = eipa.read_eipa(table, eipa_files.find(path))
            table.facts["a row is"] = "a station"
        else:
            feed = _FEEDS[name]
            module, found = feed.module, feed.read(_records(table))
            table.facts["a row is"] = feed.row
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise table.error(
            f"one of its {name} records is broken ({error!s:.80}). Download it again."
        ) from None
    verdicts = rows.judged(table, **{role: found.pop(role) for role in rows.WORDED})
    verdicts["unusable"] = found.pop("unusable").fillna(verdicts["unusable"])
    table.rows = found.join(verdicts)
    table.tally.rows = len(found)
    locate(table)
    table.used.clear()
    return table, module


def _records(table: Table) -> Iterator[Record]:
    if kind_of(table.path) == Kind.DATEX_XML:
        yield from read_xml_records(table.path, datex.SITE)
        return
    envelopes: list[Record] = []
    count = 0
    for record in read_records(table.path, envelopes):
        count += 1
        yield record
    note_if_partial(table, envelopes, count)


def _from_table(source: RegisterSource, *, general: bool = False) -> tuple[Table, ModuleType]:
    general = general or bool(source.columns)
    keep = None if general else partial(_needed, source=source)
    table = open_table(source, KEY, keep, reshape=nested.unnest)
    locate(table)
    module: ModuleType = generic
    found: DataFrame
    for name, module, read in () if general else _TABLES:
        if _has_marks(module, table.columns):
            table.format, found = name, read(table)
            break
    else:
        module, found = generic, generic.read_generic(table, source)
    table.rows = GeoDataFrame(found, geometry=table.rows.geometry)
    return table, module


def _second_opinion(source: RegisterSource, first: Table) -> tuple[Table, ModuleType] | None:
    """A known format's reader that finds no speed at all has probably met something else."""
    with suppress(InputError):
        table, module = _from_table(source, general=True)
        if table.rows["speed_known"].any():
            table.note(f"it looks like {first.format}, but gives its power in another way.")
            return table, module
    return None


def _has_marks(module: ModuleType, names: Sequence[str]) -> bool:
    return all(any(re.fullmatch(mark, plain(name)) for name in names) for mark in module.MARKS)


def _needed(names: Sequence[str], source: RegisterSource) -> Sequence[str]:
    """Of a national register's many columns, only those that are read."""
    is_steered = source.lon or source.position or source.join or source.where
    for _, module, _ in () if is_steered else _TABLES:
        if _has_marks(module, names):
            wanted = re.compile(f"{module.COLUMNS}|{POSITION_COLUMNS}")
            return [name for name in names if wanted.fullmatch(plain(name))]
    return names
