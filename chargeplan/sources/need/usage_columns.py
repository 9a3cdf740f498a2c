"""What operators call the columns of their logs. No other column is ever read."""

from chargeplan.config.demand import UsageColumn, UsageSource
from chargeplan.sources.table import Table, plain

_WHEN = r"(date(and)?time|timestamp|date|time|at)?(utc|local)?"
_BEGIN = "start|started|begin|plugin|pluggedin|connect(ion|ed)?|arrival"
_FINISH = "end|ended|stop(ped)?|finish|unplug(ged)?|plugout|disconnect(ion|ed)?|departure"
_OF = r"(session|transaction|utctransaction|event)?"
# For each role, patterns of a heading without case and punctuation, the likeliest first.
_PATTERNS: dict[UsageColumn, tuple[str, ...]] = {
    "station": (
        r"(charging)?(station|site|location)(name)?|standort|ladestation|stacja|estacion",
        r"(charging)?(station|site|location)(id|no|number|ref|code)|sourceid",
        r"name|address",
    ),
    "charger": (
        r"(cp|chargepoint|chargingpoint|charger|evse|device|chargebox|ladepunkt|unit)"
        r"(id|no|number|ref|reference|name|code)",
        r"cp|chargepoint|chargingpoint|charger|evse|ladepunkt",
    ),
    "energy": (
        r"(total|charged|delivered)?(energy|energie|energia|consum(ed|ption)?|verbrauch|volume"
        r"|usage|lademenge|energiemenge)?(total|charged|delivered|consumed|drawn|supplied|used)?"
        r"(in)?[km]?wh(total|charged|delivered|used)?",
        r"(total)?(energy|energie|energia|consum(ption)?|verbrauch|lademenge|energiemenge)"
        r"(charged|delivered|consumed|drawn|supplied|used)?",
    ),
    "start": (
        rf"{_OF}({_BEGIN}){_WHEN}",
        rf"charg(e|ing)start{_WHEN}|(lade)?beginn|start(zeit|zeitpunkt|datum)|inicio|debut",
        r"date(and)?time|timestamp|date|datum|fecha|data|day",
    ),
    "end": (
        rf"{_OF}({_FINISH}){_WHEN}",
        rf"charg(e|ing)(end|stop){_WHEN}|(lade)?ende|end(zeit|zeitpunkt|datum)|fin",
    ),
    "duration": (
        r"(total|session|plugin|connected)?(duration|stay|dauer|connectedtime)"
        r"(hhmmss|hhmm|h|hrs|hours|min|mins|minutes|s|sec|secs|seconds)?",
    ),
    "month": (r"(year)?month(year)?|period|monat|miesiac|mes|mois",),
    "sessions": (
        r"(total|numberof|noof|n)?(charging)?(sessions|transactions|charges)(count)?"
        r"|sessioncount|ladevorgange",
    ),
    "technology": (
        r"technology|(connector|port|charger|current|plug|evse)type|speed|acdc|model|type",
    ),
}
_CLOCK = r"((1899|1900|1970)-\d\d-\d\d[ T])?\d{1,2}:\d\d\D?.*|\d{1,2}\.\d\d|0([.,]\d+)?"
# A column with such a heading might hold people's names, so its values are never quoted.
_MAY_BE_PERSONAL = ("name", "address")


def find_columns(table: Table, role: UsageColumn) -> list[str]:
    """All the columns whose headings fit the role, the likeliest first."""
    return [column for pattern in _PATTERNS[role] for column in table.matching(pattern)]


def usage_column(table: Table, source: UsageSource, role: UsageColumn) -> str | None:
    found = find_columns(table, role)
    if role in ("start", "end"):  # of `Start Time` and `Start Date`, the date
        found.sort(key=lambda column: _is_time_alone(table, column))
    return table.choose(f"columns.{role}", source.columns.get(role), *found)


def clock_column(table: Table, column: str) -> str | None:
    """The column with the time of day, where a date's column has a twin for it."""
    name = plain(column)
    twins = [name.replace(a, b) for a, b in (("date", "time"), ("datum", "zeit")) if a in name]
    if name in ("date", "datum"):
        twins += ["starttime", "start", "uhrzeit"]
    twin = table.find(*twins)
    return twin if twin and _is_time_alone(table, twin) else None


def may_be_quoted(column: str | None) -> bool:
    return plain(column) not in _MAY_BE_PERSONAL


def _is_time_alone(table: Table, column: str) -> bool:
    sample = table.rows[column].dropna().head(50).astype("str")
    return bool(len(sample)) and bool(sample.str.fullmatch(_CLOCK).mean() > 0.5)
