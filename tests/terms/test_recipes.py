"""Every recipe of the manual, with its promise worked out again from the exported files."""

import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.terms.conftest import RECIPES

# Recipes can be combined, which also saves runs.
ALL_TERMS = (
    "Near a surgery",
    "At least one site",
    "Deprived areas first",
    "The grid can be reinforced",
    "Will it pay",
)
HARD_LIMITS = ("These substations", "We have 500,000", "At least one site")


def substation_of(rows, substations):
    away_m = np.array([substations.distance(point) for point in rows.geometry])
    return substations["name"].to_numpy()[away_m.argmin(axis=1)], away_m.min(axis=1)


def test_no_recipe_goes_untested():
    named = re.findall(r'"([A-Z][^"]{9,})"', Path(__file__).read_text(encoding="utf-8"))
    assert len(RECIPES) == 9
    assert [title for title in RECIPES if not title.startswith(tuple(named))] == []


def test_an_own_criterion_counts_what_the_stations_reach(council):
    exports = council.exports(*ALL_TERMS)
    network = pd.concat([exports["stations"].geometry, exports.layer("existing_stations").geometry])
    reached = council.given("surgeries.csv").dwithin(network.union_all(), 300).sum()
    recommended = exports["plans"].iloc[0]
    assert recommended["health"] == reached > 0
    assert np.isnan(recommended["C8"])


@pytest.mark.parametrize("recipes", [ALL_TERMS, HARD_LIMITS])
def test_quotas_hold_and_the_table_by_ward_is_the_build_list(council, recipes):
    exports = council.exports(*recipes)
    wards = council.given("wards.geojson")
    opened = exports["stations"].sjoin(wards)["ward"].value_counts()
    assert len(opened) == 4
    assert opened["North East"] <= 0.25 * opened.sum()
    table = exports["districts"].set_index("name")
    assert table["new_stations"].to_dict() == opened.to_dict()
    spent = exports["build_list"].sjoin(wards).groupby("ward")["cost"].sum()
    assert table["cost"].to_dict() == pytest.approx(spent.to_dict())
    assert (table["homes_plan"] >= table["homes_today"]).all()


def test_deprived_areas_gain(council):
    exports = council.exports(*ALL_TERMS)
    fifths, rivals = exports["plan/fifths"], exports["plan/rivals"].set_index("role")
    priority = exports["plans"]["priority"][0]
    assert priority == pytest.approx(fifths["residents"][0] * fifths["residents_plan"][0], rel=1e-3)
    scores = pd.read_parquet(io.BytesIO(exports.files["alternatives.parquet"]))
    cheapest = scores.set_index("id").loc[rivals.loc["cheapest", "alternative_id"]]
    assert priority > cheapest["priority"]


def test_no_substation_gets_more_than_it_has_to_spare(council):
    builds, grid = council.exports(*HARD_LIMITS)["build_list"], council.given("substations.csv")
    load_kva = 0.6 * builds.groupby(substation_of(builds, grid)[0])["power_kw"].sum()
    spare_kva = grid.set_index("name")["spare"].clip(lower=0)[load_kva.index]
    assert len(load_kva) > 1
    assert not (load_kva > spare_kva).any()


def test_each_year_keeps_its_budget(council):
    builds = council.exports(*HARD_LIMITS)["build_list"]
    spent = [builds["cost"][builds["year"] <= year].sum() for year in (2030, 2031, 2032)]
    assert (np.array(spent) <= [500_000, 700_000, 900_000]).all()
    assert spent[-1] > 500_000


def test_connections_cost_their_cable_and_reinforcement(council):
    exports, grid = council.exports(*ALL_TERMS), council.given("substations.csv")
    builds = exports["build_list"]
    builds["substation"] = substation_of(builds, grid)[0]
    for row in exports["plan/substations"].itertuples():
        done = builds[(builds["substation"] == row.substation) & (builds["year"] <= row.year)]
        assert row.load_kva == pytest.approx(0.6 * done["power_kw"].sum())
    load_kva = 0.6 * builds.groupby("substation")["power_kw"].sum()
    over_kva = (load_kva - grid.set_index("name")["spare"].clip(lower=0)).clip(lower=0).sum()
    cable_m = substation_of(exports["stations"], grid)[1].round().sum()
    assert over_kva > 0
    assert builds["connection_cost"].sum() == pytest.approx(300 * over_kva + 10 * cable_m)


def test_present_values_follow_from_the_build_list_and_its_use(council):
    exports = council.exports(*ALL_TERMS)
    use = exports["plan/case_use"].set_index(["case", "site_id", "technology", "year"])
    each_kwh = (use["energy_kwh"] / use["chargers"]).to_dict()
    margin, running = {"slow": 0.25, "fast": 0.45}, {"slow": 350, "fast": 2500}
    values = {}
    for case in ("low", "central", "high"):
        for row in exports["build_list"].itertuples():
            value = -row.cost / 1.05 ** (row.year - 2030)
            upkeep = 0.02 * (row.cost - row.setup_cost - row.connection_cost)
            for year in range(row.year, row.year + 10):
                kwh = 365 * each_kwh[case, row.site_id, row.technology, min(year, 2031)]
                earned = row.chargers * (kwh * margin[row.technology] - running[row.technology])
                value += (earned - upkeep) / 1.05 ** (year - 2030)
            values[case, row.site_id] = values.get((case, row.site_id), 0) + value
    sites = exports["plan/site_money"].set_index(["case", "site_id"])
    assert sites["present_value"].to_dict() == pytest.approx(values)
    totals = exports["plan/money"].set_index("case")["present_value"]
    assert totals.to_dict() == pytest.approx(pd.Series(values).groupby(level=0).sum().to_dict())
    assert totals["low"] < totals["central"] <= totals["high"]


def test_only_the_councils_own_car_parks_are_built_on(council):
    stations = council.exports("Only our own car parks")["stations"]
    assert len(stations) > 1
    assert stations["site_id"].str.fullmatch(r"CP\d+").all()
    assert stations["name"].str.fullmatch("[A-L]").all()


def test_refusing_the_largest_site_keeps_the_others_and_meets_the_target(council):
    before = council.exports(*ALL_TERMS)["build_list"]
    new = before[before["kind"] != "existing station"]
    largest = new.groupby("site_id")["chargers"].sum().idxmax()
    first_year = before.index[(before["year"] == 2030) & (before["site_id"] != largest)]
    before["status"] = np.where(before["site_id"] == largest, "refused", "")
    before.loc[first_year[::2], "status"] = "built"
    before.drop(columns="geometry").to_csv(council.folder / "marked_list.csv", index=False)

    exports = council.exports(*ALL_TERMS, "The owner refused")
    after, built = exports["build_list"], before[before["status"] == "built"]
    assert largest not in set(after["site_id"])
    for year in (2030, 2031):
        kept, now = (
            rows[rows["year"] <= year].groupby(["site_id", "technology"])["chargers"].sum()
            for rows in (before[before["status"] == ""], after)
        )
        assert (now.reindex(kept.index, fill_value=0) >= kept).all()
    assert (exports["plan/years"]["served"] >= 0.8 - 1e-9).all()
    standing = [
        e.layer("existing_stations")["points"].sum() for e in (council.exports(*ALL_TERMS), exports)
    ]
    assert standing[1] - standing[0] == built["chargers"].sum() > 0
    change = after["cost"].sum() + built["cost"].sum() - before["cost"].sum()
    assert exports["plan/changes"]["cost_change"].sum() == pytest.approx(change)
