"""Tasks that each work out one scenario of a method, score it, or draw its report section."""

from collections.abc import Sequence

from geopandas import GeoDataFrame

from chargeplan.common.geometry import centres
from chargeplan.config.location import LocationScenario
from chargeplan.config.placement import PlacementScenario
from chargeplan.config.sizing import SizingScenario
from chargeplan.config.sources import FileSource
from chargeplan.location.scenario import run_scenario as locate
from chargeplan.model.criteria import Criterion, Scores
from chargeplan.model.study import Study
from chargeplan.placement.scenario import run_scenario as place
from chargeplan.scoring.coverage import build_coverage
from chargeplan.scoring.plans import score_all_sites
from chargeplan.sizing.scenario import run_scenario as size
from chargeplan.sources.proposal import read_proposal
from tasks.layers import Layers, load_city
from warehouse.store import Ref

Sites = Ref[GeoDataFrame]


def location(
    name: str, layers: Layers, sites: Sites, scenario: LocationScenario, seed: int, count: int
) -> Study:
    return locate(name, load_city(layers), sites.load(), scenario, seed, count)


def placement(
    name: str,
    layers: Layers,
    sites: Sites,
    scenario: PlacementScenario,
    seed: int,
    count: int,
    station_cost: float,
    currency: str = "EUR",
) -> Study:
    city = load_city(layers)
    return place(name, city, sites.load(), scenario, seed, count, station_cost, currency)


def sizing(
    name: str, layers: Layers, sites: Sites, scenario: SizingScenario, seed: int, currency: str
) -> Study:
    return size(name, load_city(layers), sites.load(), scenario, seed, currency)


def proposal(name: str, layers: Layers, sites: Sites, source: FileSource) -> Study:
    return read_proposal(name, load_city(layers), sites.load(), source)


def score_study(
    layers: Layers, study: Ref[Study], criteria: Sequence[Criterion], shares: tuple[float, float]
) -> Scores:
    stations = centres(study.load().stations)
    return score_all_sites(build_coverage(load_city(layers), stations, criteria, shares))
