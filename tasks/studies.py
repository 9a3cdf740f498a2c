"""Tasks that each work out one scenario of a method, read a proposal, or score the result."""

from collections.abc import Callable, Sequence
from typing import Any

from geopandas import GeoDataFrame

from chargeplan.common.geometry import centres
from chargeplan.config.sources import FileSource
from chargeplan.methods import RunSettings
from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion, Scores
from chargeplan.model.study import Study
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_all_sites
from chargeplan.sources.proposal import read_proposal
from tasks.define import cached_task
from tasks.layers import Layers, load_city
from warehouse.store import Ref


@cached_task
def study(
    make_study: Callable[[str, City, GeoDataFrame, Any, RunSettings], Study],
    name: str,
    layers: Layers,
    sites: Ref[GeoDataFrame],
    scenario: Any,
    settings: RunSettings,
) -> Study:
    """One scenario of any method. Its function is an argument, so that its code is in the key."""
    return make_study(name, load_city(layers), sites.load(), scenario, settings)


@cached_task
def proposal(name: str, layers: Layers, sites: Ref[GeoDataFrame], source: FileSource) -> Study:
    return read_proposal(name, load_city(layers), sites.load(), source)


@cached_task
def score_study(
    layers: Layers, study: Ref[Study], criteria: Sequence[Criterion], shares: tuple[float, float]
) -> Scores:
    found, city = study.load(), load_city(layers)
    stations, with_existing = centres(found.stations), not found.replaces_existing
    model = build_coverage(city, stations, criteria, shares, with_existing=with_existing)
    return score_all_sites(model)
