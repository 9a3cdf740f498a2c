"""Attributes that come from a second table."""

from pandas import Series

from chargeplan.common.text import counted, listed
from chargeplan.config.sources import JoinSource
from chargeplan.errors import InputError
from chargeplan.sources.ids import match_ids, note_rounded_ids
from chargeplan.sources.keys import splitting_column
from chargeplan.sources.table import Table


def join(table: Table, other: Table, source: JoinSource) -> None:
    """Add the second table's columns. Where both have a column, the second table's counts."""
    own = source.to or getattr(table.source, "id", None)
    shared = [name for name in other.columns if table.find(name)]
    theirs = other.choose("id", source.id, *([own] if own else shared if len(shared) == 1 else []))
    ours = table.choose("join.to", own, theirs or "")
    if not (ours and theirs):
        raise InputError(
            f"Which columns link {other.path.name} ({listed(other.columns)}) to {table.path.name} "
            f"({listed(table.columns)})? Set {other.key}.id and {other.key}.to."
        )
    ids, other_ids = table.text(ours), other.text(theirs)
    note_rounded_ids(other, other_ids)
    matched = match_ids(other_ids, ids).dropna()
    if matched.empty:
        raise other.error(
            f"none of its ids ({listed(other_ids.dropna(), 2)}) is in {table.path.name} "
            f"({listed(ids.dropna(), 2)}). Check {other.key}.id and {other.key}.to."
        )
    if (again := matched.duplicated()).any():
        remedy = "Keep one row for each."
        if column := splitting_column(other, other_ids.fillna(""), {theirs}):
            remedy = f"Set {other.key}.where.{column} to the one to use."
        problem = f"{theirs} '{matched[again].iloc[0]}' is there twice. {remedy}"
        raise other.error(problem, again.idxmax())
    added = [name for name in other.columns if name not in (theirs, ours, "geometry")]
    values = other.rows.loc[matched.index, added].set_axis(matched).reindex(ids)
    replaced = [column for name in added if (column := table.find(name)) and column != ours]
    table.rows = table.rows.drop(columns=replaced).join(values.set_axis(ids.index))
    other.rows = other.rows.loc[matched.index]
    row_there = ids.map(Series(matched.index, matched))
    table.joined = dict.fromkeys(added, (other, row_there))
    table.facts["joined"] = f"{other.path.name}, by {theirs} = {ours}"
    if spare := len(other_ids) - len(matched):
        other.note(f"no match in {table.path.name} for {counted(spare, 'row')}.")
    table.notes += other.notes
    if len(shared_ids := ids[ids.isin(matched) & ids.duplicated()]):
        table.note(
            f"several rows have one id ({listed(shared_ids.unique(), 3)}), and each gets the whole "
            f"of its values in {other.path.name}. Merge them if they are parts of one place."
        )
    if lacking := int((~ids.isin(matched)).sum()):
        table.note(f"no match in {other.path.name} for {counted(lacking, 'row')}.")
