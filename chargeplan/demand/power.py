"""Installed power, and the EU's yardstick for it."""

import numpy as np
from geopandas import GeoDataFrame

from chargeplan.common.arrays import Floats
from chargeplan.config.sizing import SizingScenario
from chargeplan.model.demand import Demand

# For a member state's public chargers: Regulation (EU) 2023/1804, Article 3.
EU_KW_PER_BATTERY_CAR, EU_KW_PER_HYBRID = 1.3, 0.8


def yardstick_kw(demand: Demand) -> Floats:
    battery = demand.cars - demand.hybrids
    return battery * EU_KW_PER_BATTERY_CAR + demand.hybrids * EU_KW_PER_HYBRID


def existing_kw(stations: GeoDataFrame, scenario: SizingScenario) -> tuple[float, float]:
    """Today's power as the registers state it, and what is assumed where they do not."""
    slow, fast = (scenario.technologies[name].power_kw for name in ("slow", "fast"))
    fast_points = stations["fast_points"].to_numpy()
    rated = fast_points * fast + (stations["points"].to_numpy() - fast_points) * slow
    stated = stations.reindex(columns=["installed_kw"])["installed_kw"].to_numpy(dtype=float)
    return float(np.nansum(stated)), float(rated[np.isnan(stated)].sum())
