"""The city's layers that demand rests on, made once all sources are read."""

from collections.abc import Sequence

from geopandas import GeoDataFrame

from chargeplan.sources.need.fleet import FLEET, place_fleet
from chargeplan.sources.need.homes import estimate_homes, work_trips
from chargeplan.sources.need.households import HOUSEHOLD_AREAS
from chargeplan.sources.reading import Reading

# Residents per household outside which one of the two sources is likely to be misread.
_USUAL_HOUSEHOLD = (1.2, 6)


def add_need_layers(readings: Sequence[Reading], layers: dict[str, GeoDataFrame]) -> list[Reading]:
    """Tie the forecast to its zones. Returns the readings, with what that dropped and noted."""
    settled = []
    for reading in readings:
        if FLEET in reading.layers:
            reading = place_fleet(reading, layers)
            layers.update(reading.layers)
        settled.append(reading)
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
