"""The city's layers that demand rests on, made once all sources are read."""

from collections.abc import Sequence

from geopandas import GeoDataFrame

from chargeplan.sources.need.fleet import FLEET, place_fleet
from chargeplan.sources.need.homes import estimate_homes, work_trips
from chargeplan.sources.need.households import HOUSEHOLD_AREAS
from chargeplan.sources.need.station_use import add_station_use
from chargeplan.sources.need.usage import LOG
from chargeplan.sources.reading import Reading

# Residents per household outside which one of the two sources is likely to be misread.
_USUAL_HOUSEHOLD = (1.2, 6)


def add_need_layers(readings: Sequence[Reading], layers: dict[str, GeoDataFrame]) -> list[Reading]:
    """Tie the forecast to its zones and the logs to their stations.

    Returns the readings, with what that dropped and noted.
    """
    settled, logs = [], [reading for reading in readings if LOG in reading.layers]
    for reading in readings:
        if FLEET in reading.layers:
            reading = place_fleet(reading, layers)
            layers.update(reading.layers)
        if LOG not in reading.layers:
            settled.append(reading)
    if logs:
        del layers[LOG]
        devices = [each.layers["stations"] for each in readings if "stations" in each.layers]
        settled += add_station_use(logs, layers, devices)
    return settled


def add_homes(layers: dict[str, GeoDataFrame]) -> list[str]:
    """Add `homes` and `work_trips`, and return the warnings about them."""
    given = layers.pop(HOUSEHOLD_AREAS, None)
    homes = layers["homes"] = estimate_homes(layers, given)
    if "use" in layers.get("buildings", ()):
        layers["work_trips"] = work_trips(layers)
    if given is None:
        return []
    warnings, total = [], homes["households"].sum()
    if (added := total - given["households"].sum()) >= 0.005 * total:
        warnings.append(
            f"sources.households has gaps, in which {added:,.0f} households ({added / total:.0%} "
            "of all) are estimated from the residents and OpenStreetMap's buildings."
        )
    size, (least, most) = layers["population"]["residents"].sum() / total, _USUAL_HOUSEHOLD
    if not least <= size <= most and not layers["population"]["estimated"].all():
        warnings.append(
            f"The area has {total:,.0f} households, which is {size:.1f} residents to each. Check "
            "sources.households.column."
        )
    return warnings
