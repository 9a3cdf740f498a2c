import numpy as np
import pytest

from benchmarks.sizing import generated
from chargeplan.sizing.solvers.flow import EXACT, begin, max_flow, resize, served_by, undo
from chargeplan.sizing.solvers.model import build_model
from tests.sizing.twins import random_problem, served


@pytest.mark.parametrize("seed", range(4))
def test_the_incremental_flow_equals_a_fresh_one_under_random_changes(seed):
    problem = random_problem(seed, zones=40, sites=25, most=5, density=0.09)
    model, rng = build_model(problem), np.random.default_rng(seed)
    flow, network = max_flow(model, model.floor, model.years), model.floor.copy()
    for _ in range(60):
        slot = rng.integers(len(network))
        count = rng.integers(model.ceiling[slot] + 1)
        begin(flow)
        resize(model.graph, flow, slot, count, EXACT)
        if rng.random() < 0.2:
            undo(flow)
        else:
            network[slot] = count
        expected = [served(problem, year, network.reshape(2, -1)) for year in model.years]
        assert (served_by(flow) / model.scale).tolist() == expected


def test_under_even_growth_the_last_year_implies_the_others():
    model = build_model(generated(2000, 0.8, seed=0))
    assert model.binding(model.years) == [2]


@pytest.mark.parametrize("seed", range(4))
def test_a_fresh_flow_is_the_largest(seed):
    problem = random_problem(seed, zones=120, sites=90, most=3, density=0.03)
    model = build_model(problem)
    network = np.random.default_rng(seed).integers(model.ceiling + 1)
    expected = [served(problem, year, network.reshape(2, -1)) for year in model.years]
    assert (served_by(max_flow(model, network, model.years)) / model.scale).tolist() == expected


def test_a_short_sighted_flow_never_claims_too_much():
    problem = random_problem(9, zones=40, sites=25, years=1, most=3, density=0.09)
    model, rng = build_model(problem), np.random.default_rng(0)
    flow, network = max_flow(model, model.floor, [0]), model.floor.copy()
    for slot in rng.integers(len(network), size=80):
        network[slot] = rng.integers(model.ceiling[slot] + 1)
        resize(model.graph, flow, slot, network[slot], 2)
        assert served_by(flow)[0] / model.scale <= served(problem, 0, network.reshape(2, -1))
