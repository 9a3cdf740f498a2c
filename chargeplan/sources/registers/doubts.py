"""Tell the user what a register leaves unknown, with counts."""

from pandas import DataFrame

from chargeplan.common.text import counted, listed
from chargeplan.sources.content import Kind
from chargeplan.sources.table import Table


def note_unknowns(table: Table, chargers: DataFrame) -> None:
    """Warn of unknown words and speeds among the chargers that matter, such as an area's."""
    is_usable = chargers["unusable"].isna()
    for role in ("status", "access"):
        words = chargers[f"unknown_{role}"]
        for counts, fate, option in ((True, "counted", "unusable"), (False, "left out", "usable")):
            among = words.notna() & (is_usable == counts)
            points = chargers["points"][among].groupby(words).sum().sort_values(ascending=False)
            if points.sum():
                table.note(
                    f"{fate} {counted(points.sum(), 'point')} whose {role} is not understood ("
                    f"{listed((f'{word!s:.28}: {n:,.0f}' for word, n in points.items()), 8)}). "
                    f"If that is wrong, list the words in {table.key}.{option}."
                )
    points = chargers["points"][is_usable]
    if unknown := points[~chargers["speed_known"]].sum():
        # Naming a column is of use only where the general reader chooses them.
        is_general = table.format in set(Kind)
        option = f", or set {table.key}.columns.power_kw or speed" if is_general else ""
        table.note(
            f"it gives no power or speed for {unknown:,.0f} of {counted(points.sum(), 'point')}. "
            "They count as slow unless another register knows better, so the plan may buy fast "
            f"chargers that exist. Add a register that gives power{option}."
        )
