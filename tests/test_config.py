import re
from pathlib import Path

import pytest

from chargeplan.config import Config, load_config
from chargeplan.config.files import without_secrets
from chargeplan.config.load import file_sources
from chargeplan.config.out_folder import check_folder
from chargeplan.config.own_layers import NEWER_LAYERS
from chargeplan.config.template import for_place
from chargeplan.errors import InputError
from chargeplan.model.city import LAYER_COLUMNS
from chargeplan.sources.osm_tags import LAYER_TAGS

ROOT = Path(__file__).parents[1]
BASE = "name: town\narea: {bbox: [16, 52, 17, 53]}\n"


def load(tmp_path, text, *overrides, encoding="utf-8"):
    (tmp_path / "pipeline.yaml").write_text(text, encoding=encoding)
    return load_config(tmp_path / "pipeline.yaml", overrides)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "siting: {new_station: 3}",
            "siting: unknown key 'new_station'. Did you mean 'new_stations'",
        ),
        ("siting: {stations: 15}", "Did you mean 'new_stations'"),
        ("sources: {chargers: a.csv}", "Choose from: osm, register"),
        ("sources: {regster: a.csv}", "Did you mean 'register'"),
        ("siting: {new_stations: -1}", "siting.new_stations: should be greater than 0"),
        ("siting: {policies: [P28]}", "unknown policy 'P28'"),
        ("siting: {quotas: [{group: supermarkt, at_most: 1}]}", "Did you mean 'supermarket'"),
        ("decision: {criteria: {C2: {min: 1}}}", "Did you mean 'C2."),
        ("decision: {thresholds: {veto: much}}", "such as 5%"),
        ("seed: 1\nseed: 2", "line 4: 'seed' is given twice"),
        ("siting: [", "Mend the YAML"),
    ],
)
def test_mistakes_name_the_key_and_the_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, BASE + text)


def test_overrides_reach_criteria_and_options_of_plain_paths(tmp_path):
    config = load(
        tmp_path,
        BASE + "sources: {zones: z.gpkg}",
        "decision.criteria.C2.1.min=5",
        "sources.zones.crs=EPSG:2180",
        "siting.candidates.public_access=[yes]",
    )
    assert config.decision.criteria["C2.1"].min == 5
    assert config.sources.zones.crs == "EPSG:2180"
    assert config.sources.zones.path == str(tmp_path / "z.gpkg")
    assert config.siting.candidates.public_access == ("yes",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    assert load(tmp_path, BASE + "title: Wrocław", encoding=encoding).title == "Wrocław"


def test_init_keeps_any_place_name_as_text(tmp_path):
    place = 'Łódź: "x" #1, Poland'
    config = load(tmp_path, for_place(place))
    assert (config.name, config.area.place) == ("lodz-x-1", place)


def test_resolved_settings_load_again_unchanged():
    config = load_config(ROOT / "examples" / "poznan.yaml")
    assert Config.model_validate_json(config.model_dump_json()) == config


def test_the_root_pipeline_names_the_files_that_the_demo_writes(town_folder):
    named = {Path(s.path).name for _, s in file_sources(load_config(ROOT / "pipeline.yaml"))}
    assert named == {path.name for path in town_folder.iterdir()} - {"pipeline.yaml"}


def test_a_methods_own_keys_hold_for_all_its_scenarios_unless_one_differs(tmp_path):
    def sizing(text):
        settings = load(tmp_path, f"{BASE}sizing: {text}").sizing
        return settings.required, {n: (s.target, s.years) for n, s in settings.scenarios.items()}

    usual = {f"target-{n}": ((n / 100,), None) for n in (70, 80, 90)}
    assert sizing("{}") == (False, usual)
    assert sizing("{target: 0.85}") == (True, {"custom": ((0.85,), None)})
    assert sizing("{years: 5, scenarios: {target-70: , long: {years: 9}}}")[1] == {
        "target-70": ((0.7,), 5),
        "long": ((), 9),
    }


def test_stored_settings_keep_only_a_urls_host_and_file_name(tmp_path):
    text = "sources: {register: 'https://me:pw@h.org/KEY/a.csv?t=KEY'}\n"
    config = load(tmp_path, BASE + text + "services: {overpass_url: 'https://o.org/KEY/api'}")
    stored = without_secrets(config).model_dump_json()
    assert "https://h.org/.../a.csv" in stored and "KEY" not in stored and "pw@" not in stored


def test_a_bare_area_is_told_its_three_forms(tmp_path):
    with pytest.raises(InputError, match=r"area: write \{boundary: FILE\}"):
        load(tmp_path, "name: town\narea: city.gpkg")


def test_an_override_leaves_alone_what_shares_its_yaml_anchor(tmp_path):
    text = BASE + "siting: {criteria: {C6: &near {radius_m: 50}, C7: *near}}"
    criteria = load(tmp_path, text, "siting.criteria.C7.radius_m=400").siting.criteria
    assert (criteria["C6"].radius_m, criteria["C7"].radius_m) == (50, 400)


def test_a_planners_layer_keeps_working_under_a_name_that_is_now_built_in(tmp_path):
    text = (
        "sources: {layers: {homes: {path: a.gpkg, layer: homes}}}\n"
        "siting: {candidates: {groups: [{name: estate, layer: homes}]}}\n"
        "placement: {demand: homes, forbidden: [water, homes]}"
    )
    config = load(tmp_path, BASE + text)
    placed = config.placement.scenarios["free"]
    assert config.sources.layers["own_homes"].layer == "homes"
    assert config.siting.candidates.groups[0].layer == placed.demand == "own_homes"
    assert placed.forbidden == ("water", "own_homes")


def test_every_layer_that_is_newer_than_the_release_is_kept_apart_from_a_planners():
    released = {"area", "car_parks", "stations", "zones", "population", "roads", "road_links", "od"}
    released |= {"traffic_counts", "charging_demand", "primary_stops", "secondary_stops", "shops"}
    released |= {"main_roads", "industrial_areas", "diy_stores", "shopping_centres", "supermarkets"}
    released |= {"addresses", "water", "tracks", "buildings", "substations"}
    told_by_a_column = {"districts", "priority_areas", "previous_plan"}
    assert {*LAYER_COLUMNS, *LAYER_TAGS} - released - told_by_a_column == set(NEWER_LAYERS)


def test_the_marked_list_of_an_earlier_round_is_not_written_over(tmp_path):
    previous = "sources: {previous_plan: {path: second.csv, earlier: first/plan.xlsx}}"
    config = load(tmp_path, BASE + previous)
    check_folder(config, tmp_path.resolve() / "third")
    with pytest.raises(InputError, match=r"previous_plan\.earlier, and this run would replace it"):
        check_folder(config, tmp_path.resolve() / "first")
