"""The figures behind the annex's pictures and tables of the four papers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pandas import DataFrame

from chargeplan.config import Config
from chargeplan.decision.alternatives import Alternatives
from chargeplan.decision.plan_list import PlanList
from chargeplan.model.criteria import CRITERIA
from chargeplan.model.study import Study
from chargeplan.report.placement.charts import best_by_weights
from chargeplan.report.siting.annex import about_candidates, about_draws
from chargeplan.report.siting.pareto import conflicting_pairs
from chargeplan.report.sizing.solvers import compare_solvers
from tests.builders import at, city_of, layer, square, stations

RESIDENTS, INDUSTRY = CRITERIA[2], CRITERIA[6]
ALTERNATIVES = Alternatives(
    criteria=(RESIDENTS, INDUSTRY),
    plans=PlanList.of([np.arange(4)[:, None]]),
    origins=np.array(["policy:P4", "policy:P4", "policy:P4x", "policy:P5"]),
    values=np.array([[100.0, 500], [200, 800], [150, 400], [900, 900]]),
    is_pareto=np.array([False, True, True, True]),
    costs=np.ones(4),
)
SITES = layer([at(x, 0) for x in (50, 300, 1000)])
RUN = SimpleNamespace(
    config=Config(name="t", area={"bbox": [16, 52, 17, 53]}, siting={"second_stage": {"P4": 9}}),
    city=city_of(
        stations=stations([(0, 0)]),
        population=layer([square(0, 0, 500), square(900, 0, 500)], residents=[10.0, 0]),
        industrial_areas=layer([square(0, 900, 100)]),
    ),
    choice=SimpleNamespace(
        alternatives=ALTERNATIVES,
        candidates=SimpleNamespace(sites=SITES),
        chosen=SITES[2:],
        beam=SimpleNamespace(middle=2),
    ),
)


def test_spacing_is_the_distance_to_the_nearest_neighbour():
    table, maps = about_candidates(RUN)
    # The nearest neighbours of 0, 50, 300 and 1000 are 50, 50, 250 and 700 m away.
    assert [row[1:] for row in table.rows] == [
        ["4", "50", "150", "262", "700", "1"],
        ["2", "1,000", "1,000", "1,000", "1,000", "0"],
    ]
    assert maps.url.startswith("data:image/png")


def test_the_second_stage_is_set_against_the_first_of_its_own_policy():
    table, plots = about_draws(RUN)
    assert [row[1:] for row in table.rows] == [
        ("2", "3", ""),
        ("1", "2", ""),
        ("200", "200", "0.0%"),
        ("500", "400", "20.0%"),
    ]
    assert plots.url.startswith("data:image/png")


def test_opposed_criteria_are_paired_and_a_constant_one_is_not():
    a, b = np.random.default_rng(0).normal(size=(2, 200))
    merits = np.column_stack([a, b, np.ones(200), 0.1 * a - b, -a])
    assert conflicting_pairs(merits) == [(0, 4), (1, 3)]
    assert conflicting_pairs(merits[:1]) == conflicting_pairs(merits[:0]) == []


@pytest.mark.parametrize("seed", range(5))
def test_each_ratio_of_the_weights_gets_the_plan_that_brute_force_picks(seed):
    costs, distances = np.random.default_rng(seed).random((2, 12))
    starts, rows = zip(*best_by_weights(costs, distances), strict=True)
    for ratio in np.geomspace(0.01, 100, 50):
        assert rows[np.searchsorted(starts, ratio) - 1] == (ratio * costs + distances).argmin()


def test_only_solvers_of_the_same_question_are_compared():
    def sized(method, costs, bound, target=0.8):
        years = DataFrame({"year": [1, 2], "cost": costs, "demand_kwh": 5.0, "target": target})
        figures = {"cost": sum(costs), "present_cost": sum(costs), "bound": bound}
        tables = {"years": years.assign(method=method, currency="EUR")}
        return Study("sizing", method, "", SITES, figures, tables)

    paper, milp = sized("paper", [70, 55], 80), sized("milp", [90, 10], 95)
    [table] = compare_solvers([paper, milp, sized("rolling", [1, 1], 1, target=0.5)])
    assert [row[1:] for row in table.rows] == [
        ["milp", "90", "10", "100", "0.0%", "5.0%"],
        ["paper", "70", "55", "125", "25.0%", "24.0%"],
    ]
    assert not list(compare_solvers([paper, replace(milp, assumptions=("Other prices.",))]))
