"""The columns of numbers in a planner's own layer, any of which may weigh a criterion."""

from collections.abc import Iterable, Mapping

from pandas import DataFrame, Index, Series

from chargeplan.errors import InputError
from chargeplan.model.criteria import weight_key
from chargeplan.sources.numerals import is_blank, to_number
from chargeplan.sources.table import Table

_SAMPLE_ROWS = 200


def weight_columns(table: Table) -> DataFrame:
    """Each column that mostly holds numbers, named by `weight_key`.

    Which of them matter is not known yet. So a column with a wrong value holds the complaint
    about it, which becomes an error only if a criterion asks for that column.
    """
    columns: dict[str, Series] = {}
    for name in table.columns:
        sample = table.rows[name].dropna().head(_SAMPLE_ROWS).astype("str")
        if not to_number(sample[~is_blank(sample)]).notna().mean() >= 0.5:
            continue
        try:
            values = table.amount(name)
        except InputError as error:
            values = Series(None, table.rows.index, "str")
            values[:] = str(error)
        columns.setdefault(weight_key(name), values)
    return DataFrame(columns, index=table.rows.index)


def weight_tags(objects: Iterable[Mapping[str, str]], index: Index) -> DataFrame:
    """The same for OpenStreetMap's tags, where a value that is no number counts as missing."""
    tags = DataFrame(list(objects), index=index, dtype="str")
    columns = {}
    for name in tags.columns:
        values = to_number(tags[name])
        if not name.startswith(("addr:", "ref")) and 2 * values.count() >= tags[name].count():
            columns[weight_key(name)] = values.where(values >= 0)
    return DataFrame(columns, index=index)
