"""The paper's steps on one main road with twelve junctions, where arithmetic gives the answer.

Each junction has a car park 50 m up a side street. Junctions are 2 km apart, but for the pairs
A-B and C-D at 700 m. With ten sites, each model leaves out two:

- covering loses nothing by leaving out one of each pair, since 700 + 50 m is within 800 m;
- the p-median leaves out K and L, at (400 + 500) x 2000 vehicle-metres, because leaving out even
  one of a pair costs 1800 x 700, and K or L only 500 x 2000 at most.
"""

from dataclasses import replace
from itertools import pairwise

import pytest
import shapely

from chargeplan.config.location import LocationScenario
from chargeplan.errors import InfeasibleError
from chargeplan.location.scenario import LAYERS, run_scenario
from chargeplan.report.blocks import Map, Table
from chargeplan.report.location.section import section
from tests.builders import at, city_of, layer, road, road_links, square, stations
from warehouse import codec
from warehouse.store import Store

# x, vehicles an hour, spaces, substation
JUNCTIONS = {
    "K": (0, 400, 200, True),
    "A": (2000, 1800, 101, False),
    "B": (2700, 1800, 20, False),
    "C": (4700, 1825, 100, False),
    "D": (5400, 1825, 20, False),
    "E": (7400, 7400, 200, True),
    "F": (9400, 6900, 200, True),
    "G": (11_400, 6500, 50, False),
    "H": (13_400, 5900, 20, True),
    "I": (15_400, 5546, 200, True),
    "J": (17_400, 5042, 51, True),
    "L": (19_400, 500, 200, True),
}
X, TRAFFIC, SPACES, SUBSTATION = zip(*JUNCTIONS.values(), strict=True)
TOTAL = sum(TRAFFIC)
SITES = layer([at(x, 50) for x in X], site_id=list(JUNCTIONS), name=list(JUNCTIONS), spaces=SPACES)


def tyumen(*more_roads, more_counts=(), **layers):
    roads = [road((a, 0), (b, 0), highway="primary") for a, b in pairwise((-99, *X, 19_500))]
    roads += [road((x, 0), (x, 50)) for x in X if x != 7400]
    # From E the only way back is round a one-way block of 1200 m.
    roads.append(road((7400, 0), (7400, 400), (7600, 400), (7600, 1), (7400, 0), oneway=True))
    counts = [*((at(x, 0), h) for x, h in zip(X, TRAFFIC, strict=True)), *more_counts]
    city = city_of(
        road_links=road_links(*roads, *more_roads),
        traffic_counts=layer([p for p, _ in counts], vehicles_per_hour=[h for _, h in counts]),
        substations=layer([at(x + 30, 50) for x, has in zip(X, SUBSTATION, strict=True) if has]),
        **layers,
    )
    layers = {**city.layers, "area": layer([square(10_000, 0, 30_000)])}
    return replace(city, layers={name: layers[name] for name in LAYERS if name in layers})


def run(city=None, sites=SITES, default=6, **settings):
    settings = {"screening": {"complex_access": "F"}} | settings
    return run_scenario("t", city or tyumen(), sites, LocationScenario(**settings), 1, default)


@pytest.fixture(scope="module")
def study():
    return run()


def test_the_p_median_is_kept_with_the_papers_44538_against_41813_vehicles(study):
    models = study.tables["models"].set_index("model")
    assert models["vehicles_per_hour"].to_dict() == {"p_median": 44_538, "max_cover": 41_813}
    assert models["kept"].to_dict() == {"p_median": True, "max_cover": False}
    assert models["covered_share"].tolist() == pytest.approx([44_538 / TOTAL, 1])
    assert models["mean_drive_m"]["p_median"] == pytest.approx(50 + 900 * 2000 / TOTAL)


def test_five_sites_pass_and_the_sixth_is_chosen_by_traffic_alone(study):
    sites = study.tables["screening"]
    assert list(zip(sites["site_id"], sites["score"], sites["verdict"], strict=True)) == [
        ("I", 3, "kept"),
        ("J", 2, "kept"),
        ("A", 2, "kept"),
        ("H", 1, "kept"),
        ("C", 1, "kept"),
        ("G", 0, "filled by traffic"),
        ("D", 0, "score too low"),
        ("B", 0, "score too low"),
        ("E", 3, "complex access road"),
        ("F", 3, "complex access road"),
    ]
    assert sites["detour_m"].round().tolist() == [100] * 8 + [1199, 100]
    assert "".join(study.stations["site_id"]) == "IJAHCG"
    assert study.stations["lacks"].iloc[-1] == "a substation, over 50 spaces"
    assert study.figures["covered_share"] == pytest.approx((44_538 - 7400 - 6900) / TOTAL)
    assert "traffic alone chose 1 of 6" in study.warnings[0]


def test_a_complex_access_road_is_the_last_resort_and_is_flagged():
    last = run(stations=9, shortlist=10).stations.iloc[-1]
    assert last[["site_id", "lacks"]].tolist() == ["E", "a simple access road"]


def test_greedy_starts_at_the_weighted_median():
    # K to F carry 21,950 of 45,438 vehicles, so the middle vehicle is at G.
    study = run(stations=1, shortlist=1, model="p_median", method="greedy")
    assert study.stations["site_id"].tolist() == ["G"]


def test_existing_stations_are_audited_and_built_on():
    existing = stations([(7400, 50), (19_400, 50), (11_400, 50)], source_id=list("elg"))
    parks = layer([square(11_400, 80, 40)], source_id=["way/1"])
    city = tyumen(stations=existing, car_parks=parks)
    study = run(city, stations=1, shortlist=1, model="max_cover")
    audit = study.tables["audit"]
    assert audit["why"].tolist() == ["complex access road", "little traffic", ""]
    assert audit["vehicles_per_hour"].tolist() == [7400, 500, 6500]
    assert audit["spaces"].iloc[2] == 40 * 40 / 25
    assert study.stations["site_id"].tolist() == ["F"]
    assert study.figures["covered_share_today"] == pytest.approx(14_400 / TOTAL)
    afresh = run(city, stations=1, shortlist=1, model="max_cover", existing=False)
    assert afresh.stations["site_id"].tolist() == ["E"]


def test_the_fewest_stations_avoid_complex_access_while_the_share_allows():
    # Half is 22,719: G, H, I and J have 22,988, and no three junctions have enough.
    assert sorted(run(cover_share=0.5).stations["site_id"]) == list("GHIJ")
    everything = run(cover_share=1)
    assert len(everything.stations) == 10 and everything.figures["covered_share"] == 1
    with pytest.raises(InfeasibleError, match=r"only 98\.9% within 800 m \(44,938 of 45,438"):
        run(sites=SITES[:-1], cover_share=1)


def test_no_station_is_planned_where_the_existing_ones_cover_the_share():
    city = tyumen(stations=stations([(7400, 50)]))
    study = run(city, cover_share=0.1)
    assert study.stations.empty and study.headline.startswith("No new station is needed")
    assert section(city, [study])


def test_capacities_hold_for_the_stations_that_survive_the_screening():
    assert run().stations["served_vehicles_per_hour"].max() > 9500
    loads = run(capacity_vehicles_per_hour=9500).stations["served_vehicles_per_hour"]
    assert loads.max() <= 9500 and loads.sum() == TOTAL
    with pytest.raises(InfeasibleError, match="can take 42,000, but the junctions have 45,438"):
        run(capacity_vehicles_per_hour=7000)


def test_a_capacitated_covering_serves_nothing_beyond_its_radius():
    study = run(capacity_vehicles_per_hour=3000, model="max_cover", stations=6, shortlist=6)
    assert sorted(study.stations["site_id"]) == list("ABCDKL")
    assert study.figures["covered_share"] == pytest.approx((7250 + 900) / TOTAL)
    assert study.tables["junctions"]["drive_m"].max() <= 800


def test_demand_with_no_road_to_a_site_is_reported_with_its_numbers():
    city = tyumen(road((0, 5000), (3000, 5000)), more_counts=[(at(0, 5000), 4562)])
    study = run(city)
    assert study.figures["unreachable_vehicles_per_hour"] == 4562
    assert "1 junction with 4,562 vehicles an hour, 9.1% of the demand" in study.warnings[0]
    assert "".join(study.stations["site_id"]) == "IJAHCG"


def test_too_few_stations_for_the_pieces_leave_out_the_quieter_one():
    city = tyumen(road((0, 5000), (3000, 5000)), more_counts=[(at(0, 5000), 10)])
    sites = SITES.set_geometry([shapely.Point(at(10, 5000)), *SITES.geometry[1:]], crs=SITES.crs)
    study = run(city, sites, stations=1, shortlist=1, model="p_median")
    assert "No road leads to the plan from 1 junction with 10 vehicles" in study.warnings[0]


def test_few_candidates_shrink_the_default_count_but_refuse_the_planners():
    study = run(sites=SITES[:2])
    assert len(study.stations) == 2 and "plans 2 of 6 stations" in study.warnings[0]
    with pytest.raises(InfeasibleError, match="2 candidates for 6 new stations"):
        run(sites=SITES[:2], stations=6)


def test_of_many_scenarios_four_are_mapped_and_all_are_screened(study):
    titles = [b.title for b in section(tyumen(), [study] * 6) if isinstance(b, Map | Table)]
    assert titles.count("Counted traffic and the stations") == 4
    assert titles.count("Why each site was kept or dropped") == 6


def test_the_report_gives_each_sites_reason_from_a_stored_study(study, tmp_path):
    stored = Store(tmp_path).share(study).load()
    assert codec.digest(stored) == codec.digest(study)
    blocks = section(tyumen(), [stored, replace(stored, name="again")])
    tables = {block.title: block for block in blocks if isinstance(block, Table)}
    assert all(len(row) == len(t.header) for t in tables.values() for row in t.rows)
    reasons = {row[1]: row[3] for row in tables["Why each site was kept or dropped"].rows}
    assert reasons["G"] == "Kept for its traffic alone; lacks a substation, over 50 spaces"
    assert "long detour" in reasons["E"] and "listed by the planner" in reasons["F"]
    maps = [block.title for block in blocks if isinstance(block, Map)]
    assert maps[:2] == ["Counted traffic and the stations", "Both shortlists"]


def test_a_mandatory_site_is_chosen_though_it_has_least_traffic_and_counts_as_a_station():
    sites = SITES.assign(mandatory=SITES["site_id"] == "K")
    study = run(sites=sites)
    assert study.stations["site_id"].iloc[0] == "K" and len(study.stations) == 6
    assert study.stations["verdict"].iloc[0] == "mandatory" and section(tyumen(), [study])
    assert all("K" in set(plan["site_id"]) for plan in study.plans.values())
    assert "K" in set(run(sites=sites, cover_share=0.3).stations["site_id"])
    assert "K" not in set(run(sites=sites, mandatory_sites=False).stations["site_id"])
    with pytest.raises(InfeasibleError, match="mandatory sites"):
        run(sites=SITES.assign(mandatory=True))
    everything = run(sites=SITES.assign(mandatory=True), default=len(SITES))
    assert len(everything.stations) == len(SITES)


def test_each_models_screened_plan_is_offered(study):
    plans = {label: "".join(plan["site_id"]) for label, plan in study.plans.items()}
    # Covering has K and L where the p-median has B and D, and both score 3.
    assert plans["location:t:p_median"] == "IJAHCG"
    assert len(plans["location:t:max_cover"]) == 6 and {*"KL"} <= {*plans["location:t:max_cover"]}
    assert list(run(model="p_median").plans) == ["location:t"]


def test_kerbs_and_existing_stations_are_sites_only_when_needed():
    kinds = SITES["site_id"].map({"I": "kerbside", "J": "existing station"})
    sites = SITES.assign(kind=kinds.fillna("car park"))

    def shortlisted(**settings):
        return set(run(sites=sites, **settings).tables["shortlists"]["site_id"]) & {*"IJ"}

    assert shortlisted() == set()
    assert shortlisted(existing=False) == {"J"}
    assert shortlisted(stations=11) == {"I"}


def test_estimated_spaces_follow_the_size_of_a_space_and_counted_ones_stay():
    sites = SITES.assign(area_m2=1290.0, spaces_estimated=SITES["site_id"] == "I")

    def spaces(**screening):
        table = run(sites=sites, screening=screening).tables["screening"]
        return table.set_index("site_id")["spaces"][["I", "J"]].tolist()

    assert spaces() == [51, 51] and spaces(space_m2=10) == [129, 51]


def test_a_substation_without_spare_power_scores_nothing():
    grid = layer([at(15_400, 0), at(17_400, 0)], spare_kva=[0, float("nan")])
    city = tyumen()
    sites = run(replace(city, layers={**city.layers, "grid": grid})).tables["screening"]
    assert sites.set_index("site_id")["substation"][["I", "J"]].tolist() == [False, True]
