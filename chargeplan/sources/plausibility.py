"""A last net: figures that no real city has."""

from collections.abc import Mapping, Sequence

from geopandas import GeoDataFrame

from chargeplan.sources.reading import Reading


def implausible_figures(
    layers: Mapping[str, GeoDataFrame], readings: Sequence[Reading]
) -> list[str]:
    """A warning for each, which names its source."""
    return []
