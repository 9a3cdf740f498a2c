"""The demand for public charging that all methods plan for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats, Ints

# The columns of the city's layers that demand rests on.
NEED_COLUMNS: dict[str, dict[str, str]] = {
    # Points. `cars` are of every fuel, and `without_home_charging` counts households.
    "homes": {
        "households": "float64",
        "cars": "float64",
        "without_home_charging": "float64",
        "estimated": "bool",
    },
    # Points, with the trips that end at shops, offices, works and schools in a day.
    "work_trips": {"trip_ends": "float64"},
    # The rest are in a city only if a source gives them. A forecast has a row for each year and
    # zone, with the zone's polygon; without zones `zone_id` is blank.
    "fleet_forecast": {"zone_id": "str", "year": "int64", "bev": "float64", "phev": "float64"},
    # A point for each station, kind of charger and month (2025-03), with the `days` logged in it.
    # `station_no` is the station's row in the layer `stations`.
    "station_months": {
        "station_no": "int64",
        "fast": "bool",
        "month": "str",
        "days": "float64",
        "sessions": "float64",
        "energy_kwh": "float64",
    },
    # The same for each hour of an average day in the log's last year: the energy delivered, the
    # energy of the sessions that begin, the chargers taken, and the share of time that all are.
    "station_hours": {
        "station_no": "int64",
        "fast": "bool",
        "chargers": "int64",
        "hour": "int64",
        "energy_kwh": "float64",
        "arriving_kwh": "float64",
        "occupied": "float64",
        "full_share": "float64",
    },
}
# Estimated demand has two periods. The day is from 8:00 to 20:00.
DAY, NIGHT = 0, 1
DAY_HOURS = range(8, 20)


@dataclass(frozen=True)
class Demand:
    """`kwh[year, period, technology, place]` on an average day of the calendar `years`.

    `cars[year]` counts battery cars and plug-in hybrids together, and `hybrids[year]` the latter.
    `year_labels` are the years as the studies' tables give them: 1, 2, 3 unless the planner named
    calendar years. `figures` are the values that the estimate arrived at, such as `public_share`.
    """

    places: GeoDataFrame
    kwh: Floats
    years: Ints
    estimated: bool
    cars: Floats
    hybrids: Floats
    year_labels: Ints
    figures: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
