"""What the report's sections say in the same way."""

from collections.abc import Sequence

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.geometry import lon_lat
from chargeplan.model.study import Study
from chargeplan.report.blocks import Block, Heading

# A map takes about 0.3 MB of the page, and a method may have dozens of scenarios.
PICTURED_SCENARIOS = 4


def unpictured(studies: Sequence[Study]) -> list[Block]:
    if len(studies) <= PICTURED_SCENARIOS:
        return []
    return [
        f"The first {PICTURED_SCENARIOS} of the {len(studies)} scenarios are shown with pictures, "
        "and the others in tables. The folder studies beside this report has the stations of all."
    ]


def assumptions(studies: Sequence[Study]) -> list[Block]:
    """Each assumption once. One that does not hold for all scenarios names its own."""
    holders: dict[str, list[str]] = {}
    for study in studies:
        for line in study.assumptions:
            holders.setdefault(line, []).append(study.name)
    shared = [line for line, names in holders.items() if len(names) == len(studies)]
    own = [
        f"Scenario {' and '.join(names)}: {line}"
        for line, names in holders.items()
        if line not in shared
    ]
    return [Heading("Assumptions"), *shared, *own]


def positions(places: GeoDataFrame) -> list[str]:
    """The cells of a column "Latitude, longitude"."""
    return [f"{lat:.5f}, {lon:.5f}" for lon, lat in lon_lat(places)]


def at_most(share: float) -> str:
    """A bound as a percentage, rounded up so that it still holds."""
    return f"{np.ceil(round(1000 * share, 6)) / 1000:.1%}"
