"""One figure for each counting point, from its rows by year, day, hour, direction and lane."""

from pandas import DataFrame, Series

from chargeplan.common.text import counted
from chargeplan.config.sources import CountSource
from chargeplan.sources import keys
from chargeplan.sources.numerals import to_number
from chargeplan.sources.table import Table, plain

_IDS = (
    r"(count(ing)?(point|site|station)|counter|site|station|sensor|detector|location|segment|cp"
    r"|zahlstelle|zst|messstelle|dz|estacion|telpunt)(id|no|nr|nummer|number|code|ref)?|id|name"
)
_DIRECTIONS = (
    r"(?!.*volume).*(direction|richtung|richting|sentido|kierunek).*|dir|sens|bound|heading"
)
_LANES = r"lane(id|no|nr|number)?|(fahr)?spur|fahrstreifen|carril|voie"
_HOURS = (
    r"(count|start)?(hour|hr|time)(ofday|start|beginning|ending)?|hh"
    r"|stunde|uhrzeit|zeit|heure|hora|uur"
)
_DATES = (
    r"(count|start|survey)?(date|day|datetime|timestamp)(time)?|datum|zeitstempel|fecha|jour|data"
)
_CALENDAR = r"month|m|d|monat|tag|weekday|dayofweek|wochentag"
_MINUTES = r"minute|min|mm"
_BOTH = r"(?i)both.*|total|all|sum|combined|two.?way|2.?way|beide.*|gesamt|querschnitt|ambos|c"


def time_column(table: Table) -> str | None:
    """The column that gives rows different times of day, if any."""
    for column in (*table.matching(_HOURS), *table.matching(_DATES)):
        hours = _clock(table, column)["hour"]
        if hours.notna().any() and plain(column) == "hour":
            return column
        if hours.nunique() > 1 and keys.shape_key(table).duplicated().any():
            return column
    return None


def fold_counts(table: Table, source: CountSource, column: str, *, by_hour: bool) -> Series:
    """Keep one row for each point, and return its vehicles.

    The latest year counts. Directions and lanes add up, days are averaged, and of the hours of the
    day the busiest is taken.
    """
    id_column = table.choose("id", source.id, *_repeated(table, table.matching(_IDS)))
    parts = [*table.matching(_DIRECTIONS)[:1], *table.matching(_LANES)[:1]]
    clock = time_column(table) if by_hour else None
    days = [*table.matching(_DATES), *table.matching(_CALENDAR)]
    if not by_hour:
        days += table.matching(_HOURS)
    minutes = table.matching(_MINUTES)[:1] if clock else []
    has_count = table.amount(column).notna()
    point = keys.place_key(table, id_column)
    keys.share_positions(table, point)
    keys.keep_latest(table, point, among=has_count)
    when = [name for name in (clock, *days, *minutes) if name]
    point = _point_key(table, point[table.rows.index], [*parts, *when])
    if parts:
        point = _with_opposite_directions(table, point, parts[0])
    for part in parts:
        is_total = table.text(part).str.fullmatch(_BOTH) & has_count[table.rows.index]
        beside_total = is_total.groupby(point[table.rows.index]).transform("any") & ~is_total
        table.drop(beside_total, "part of a listed total")
    point = point[table.rows.index]

    varying = [name for name in (*parts, *when) if _varies(table, name, point)]
    what = "a counting point" + "".join(f", by {name}" for name in dict.fromkeys(varying))
    row_key = keys.joint_key(point, *map(table.text, varying))
    explained = [column, id_column, *table.matching(keys.YEAR_NAMES), *table.used.values()]
    again = keys.settle_key(table, row_key, what, explained=explained)
    if again.any():
        table.note(f"averaged {counted(again.sum(), 'row')} with an earlier one of the same place.")
    added = [table.require("add_up", name) for name in (*source.add_up, *source.where)]
    cells = DataFrame(
        {
            "point": point,
            "part": keys.joint_key(point, *map(table.text, [*parts, *added])),
            "vehicles": table.amount(column),
            **_times(table, clock, days, minutes),
        }
    )
    vehicles = _combined(cells)
    _say_how(table, [name for name in parts if name in varying], by_hour=by_hour)
    table.drop(point.duplicated(), "another row of a counting point")
    return point[table.rows.index].map(vehicles)


def _repeated(table: Table, columns: list[str]) -> list[str]:
    """Of the columns that may name a point, ids come before names, and only those that repeat."""
    found = [column for column in columns if table.text(column).dropna().duplicated().any()]
    return sorted(found, key=lambda column: column.lower() == "name")


def _point_key(table: Table, by_id: Series, explaining: list[str]) -> Series:
    """The id, unless it also covers several places at once, as a road's number does."""
    texts = list(map(table.text, explaining))
    by_place = keys.joint_key(by_id, keys.shape_key(table))
    repeats = [keys.joint_key(key, *texts).duplicated().sum() for key in (by_id, by_place)]
    return by_place if repeats[1] < repeats[0] else by_id


def _with_opposite_directions(table: Table, point: Series, direction: str) -> Series:
    """Some authorities give each direction an id of its own, at the same place."""
    if _varies(table, direction, point):
        return point
    place = keys.shape_key(table).groupby(point).transform("first")
    by_place = table.text(direction).groupby(place).transform("nunique")
    is_one = by_place == point.groupby(place).transform("nunique")
    return point.mask(is_one, point.groupby(place).transform("first"))


def _varies(table: Table, column: str, point: Series) -> bool:
    return bool((table.text(column).groupby(point).nunique() > 1).any())


def _clock(table: Table, column: str) -> DataFrame:
    """The `day`, `hour` and `minute` in cells such as 7, 07:15, 7:15 PM or 2024-05-01T07:15."""
    text = table.text(column)
    found = text.str.extract(r"(?i)^(.*?)(?:^|[ T])(\d{1,2}):(\d\d)(?::\d\d)?\s*([AP]M)?")
    whole = to_number(text)
    hour = to_number(found[1]).fillna(whole.where(whole.between(0, 24) & (whole % 1 == 0)))
    if column not in table.matching(_HOURS):
        hour = to_number(found[1])
    hour = hour.mask(found[3].notna(), hour % 12 + (found[3].str.upper() == "PM").astype(int) * 12)
    return DataFrame({"day": found[0].fillna(""), "hour": hour, "minute": found[2].fillna("")})


def _times(
    table: Table, clock: str | None, days: list[str], minutes: list[str]
) -> dict[str, Series]:
    blank = Series("", table.rows.index, "str")
    times = _clock(table, clock) if clock else DataFrame({"day": blank, "hour": 0, "minute": blank})
    return {
        "day": keys.joint_key(times["day"], *(table.text(name) for name in days if name != clock)),
        "hour": times["hour"].fillna(-1),
        "minute": keys.joint_key(times["minute"], *map(table.text, minutes)),
    }


def _combined(cells: DataFrame) -> Series:
    """Each part is averaged over its own days, so a direction that misses a day is not halved."""
    slots = cells.groupby(["point", "hour", "part", "minute", "day"])["vehicles"].mean()
    usual = slots.groupby(level=["point", "hour", "part", "minute"]).mean()
    hours = usual.groupby(level=["point", "hour"]).sum(min_count=1).groupby(level="point")
    return hours.max()


def _say_how(table: Table, parts: list[str], *, by_hour: bool) -> None:
    steps = [f"its rows by {name} are added up" for name in parts]
    if by_hour:
        steps.append("its busiest hour of the day is used")
    if steps:
        table.note(f"for each counting point, {' and '.join(steps)}.")
