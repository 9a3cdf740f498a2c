"""The US Alternative Fuels Data Center's stations, of all fuels.

Its list of stations gives no power. Its list of charging units does, and has a row for each unit,
which repeats the station's totals.
"""

from pandas import DataFrame

from chargeplan.sources.keys import joint_key
from chargeplan.sources.registers import folding, rows
from chargeplan.sources.table import Table

MARKS = ("evlevel2evsenum", "evdcfast(count|num)")
_POWERS = "ev.*poweroutputkw"
COLUMNS = (
    r"evlevel\devsenum|evdcfast.*|fueltypecode|(groupswith)?accesscode|statuscode|id|stationname"
    rf"|streetaddress|evnetwork|{_POWERS}|{folding.VERSION_COLUMNS}"
)
HOME = ((-180, 13, -50, 72),)


def read_afdc(table: Table) -> DataFrame:
    """A row for each station, whose points are its level 1, level 2 and DC counts together."""
    text = table.text_of
    station = folding.station_key(table, text("ID"))
    if station.duplicated().any():
        folding.drop_older_versions(table, station)
    columns = table.matching(r"evlevel\devsenum") + table.matching(MARKS[1])
    table.used["points"] = " + ".join(columns)
    counts = DataFrame({name: table.amount(name) for name in columns})
    points = counts.sum(axis=1).round()
    station = folding.with_repeated_totals(table, station[points.index], points)
    powers = {name: rows.highest_power(table.text(name)) for name in table.matching(_POWERS)}
    unit_kw = DataFrame(powers, points.index, dtype="float64").max(axis=1)
    table.facts["a row is"] = "a unit of a station" if station.duplicated().any() else "a station"
    access = text("Access Code").fillna(text("Groups With Access Code")).str.lower()
    reasons = {
        rows.NOT_ELECTRIC: text("Fuel Type Code").fillna("ELEC").str.upper() != "ELEC",
        rows.NOT_PUBLIC: access.str.startswith("private"),
        rows.NOT_IN_SERVICE: text("Status Code").fillna("E").str.upper() != "E",
    }
    unusable = rows.first_reason(reasons)
    station = joint_key(station, unusable)
    units = unit_kw.groupby(station)
    found = DataFrame(
        {
            "source_id": text("ID"),
            "name": text("Station Name"),
            "operator": text("EV Network").mask(lambda name: name == "Non-Networked"),
            "address": text("Street Address"),
            "points": points,
            "fast_points": counts.iloc[:, -1].fillna(0).round(),
            "points_estimated": False,
            "power_kw": units.transform("max"),
            "installed_kw": units.transform("sum").where(units.transform("count") == points),
            "speed_known": True,
            "unusable": unusable,
        }
    )
    return found.loc[folding.first_rows(table, station, "another unit of a listed station").index]
