"""Each row of the brief in words, on plans whose figures are written here."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from chargeplan.config.siting import Quota
from chargeplan.model.plan import Plan
from chargeplan.model.sites import CAR_PARK, EXISTING, KERBSIDE
from chargeplan.report.council.decision import by_year as cost_by_year
from chargeplan.report.council.paper import council_paper
from chargeplan.report.council.sheets import site_sheets
from chargeplan.report.language import english
from chargeplan.report.page import render_report
from chargeplan.report.papers import paper_files
from tests.report.reading import in_language, text_of, workbook

TWO_SITES = [(2027, CAR_PARK, 3, 42_500), (2028, KERBSIDE, 1, 27_500)]


def with_plan(run, builds, served=(0.8, 0.8), budget=np.nan, stations=None, **figures):
    """`builds` are (year, kind of site, slow chargers, cost), at the first site of that kind."""
    sites = run.choice.sites.drop_duplicates("kind")[
        ["site_id", "name", "address", "kind", "geometry"]
    ]
    rows = pd.DataFrame(builds, columns=["year", "kind", "chargers", "cost"])
    rows = sites.merge(rows.astype({"year": int, "kind": "str", "chargers": int, "cost": float}))
    rows = rows.assign(
        technology="slow",
        chargers_after=rows["chargers"],
        power_kw=11.0 * rows["chargers"],
        setup_cost=0.0,
        connection_cost=0.0,
    )
    years = pd.DataFrame({"year": 2027 + np.arange(len(served)), "served": served})
    years = years.join(rows.groupby("year")[["chargers", "cost"]].sum(), on="year").fillna(0)
    years = years.assign(
        cars=1000.0,
        demand_kwh=2000.0,
        target=figures.get("target", np.nan),
        served_without_plan=0.25 if builds else years["served"],
        new_stations=0,
        budget=budget,
    )
    if not np.isnan(budget).all():
        figures["budget"] = np.sum(budget)
    siting = run.config.siting.model_copy(update={"new_stations": stations})
    config = run.config.model_copy(update={"title": "Oldham", "siting": siting})
    return replace(run, config=config, plan=Plan(rows, years, run.plan.demand, figures))


def page_one(run):
    paper = council_paper(run)
    paragraphs = [piece for piece in paper.decision.pieces if isinstance(piece, str)]
    return " ".join([paper.headline, *paragraphs])


def test_a_target_and_what_the_premium_buys(run):
    text = page_one(with_plan(run, TWO_SITES, target=0.8, cheapest_cost=68_000, gain=0.12))
    assert text.startswith(
        "Install 4 chargers at 2 new sites in Oldham from 2027 to 2028, for an estimated £70,000. "
        "The network then serves 80% of the demand for public charging expected in 2028, against "
        "25% without the plan."
    )
    assert "serve 80% of each year's demand" in text and "misses" not in text
    assert "costs 2.9% more than the cheapest one found, and does 12% better" in text


@pytest.mark.parametrize(("budget", "by_year"), [((75_000, 0), False), ((45_000, 30_000), True)])
def test_a_budget_and_what_is_left_of_it(run, budget, by_year):
    text = page_one(with_plan(run, TWO_SITES, (0.5, 0.45), budget))
    assert "the most demand for £75,000" in text and "leaves £5,000 unspent" in text
    assert ("carries forward" in text) == by_year and "target" not in text


def test_stations_that_fall_short_say_how_many_would_do(run):
    short = with_plan(run, TWO_SITES, (0.8, 0.797), stations=2, target=0.8, stations_needed=5)
    text = page_one(short)
    assert "serves 79.7% of the demand" in text and "short of the target of 80.0%" in text
    assert "number of new sites at 2" in text and "first misses the target in 2028" in text
    assert "would take 5 new sites" in text
    assert [row[5] for row in cost_by_year(short.plan, english(run.config)).rows] == [
        "80.0%",
        "79.7%",
    ]


def test_a_target_out_of_reach_promises_no_number_of_stations(run):
    text = page_one(with_plan(run, TWO_SITES, (0.6, 0.5), target=0.8, falls_short=1))
    assert "No plan was found that meets it" in text and "would take" not in text


def test_quotas_are_stated_with_the_districts_name(run):
    district = run.city["districts"].iloc[0]
    quotas = (
        Quota(district=district["district_id"], at_least=2),
        Quota(district="each", at_least=1, at_most="25%"),
    )
    siting = run.config.siting.model_copy(update={"quotas": quotas})
    text = page_one(replace(run, config=run.config.model_copy(update={"siting": siting})))
    assert f"at least 2 in the district {district['name']}; " in text
    assert "at least 1 and at most 25% in each district." in text


def test_extensions_alone_need_no_site(run):
    text = page_one(with_plan(run, [(2028, EXISTING, 1, 7_500)], target=0.8))
    assert text.startswith("Install 1 charger at 1 existing station in Oldham in 2028,")
    assert "needs no new site" in text


def test_nothing_to_build_says_until_when_and_still_gives_every_file(run):
    idle = with_plan(run, [], (0.95, 0.9), target=0.8, holds_until=2031)
    text = page_one(idle)
    assert text.startswith("Build nothing in Oldham") and "until 2031" in text
    assert "assumed to grow as before" in text
    assert "The build list" not in text_of(render_report(idle, [])[0]).split("Annex:")[0]
    files = paper_files(in_language(idle, "es"))
    assert "No construir nada" in text_of(files["sites.html"].decode())
    assert workbook(files["plan.xlsx"])["Lista de obras"].max_row == 1


def test_a_budget_that_buys_nothing_does_not_claim_that_all_is_well(run):
    text = page_one(with_plan(run, [], (0.3, 0.2), (100, 0)))
    assert "builds nothing" in text and "serve 20% of the demand" in text and "meet" not in text


def test_a_long_horizon_fits_the_page_and_the_sheet_and_loses_nothing(run):
    builds = [(2027 + year, CAR_PARK, 1, 1000) for year in range(25)]
    long = with_plan(run, builds, [0.8] * 25, target=0.8)
    (by_year,) = (piece for piece in council_paper(long).decision.pieces if hasattr(piece, "rows"))
    assert [row[0] for row in by_year.rows[4:]] == [
        *("2031", "2032–2036", "2037–2041", "2042–2046", "2047–2051")
    ]
    (sheet,) = site_sheets(long, english(long.config))
    for table, column in ((by_year, 3), (sheet.works, 2)):
        assert len(table.rows) < 10 and sum(int(row[column]) for row in table.rows) == 25


def test_homes_are_on_page_one_and_marked_where_they_are_estimated(run):
    choice = run.choice
    share = (
        choice.scores(choice.beam.middle)["homes"]
        / run.city["homes"]["without_home_charging"].sum()
    )
    number, meaning = council_paper(run).figures[-1]
    assert number == f"{share:.0%}" and "without home charging" in meaning
    assert ("(estimate)" in meaning) == run.city["homes"]["estimated"].any()


def test_a_run_without_a_plan_lists_its_sites_and_no_chargers(run):
    alone = replace(run, plan=None)
    paper, files = council_paper(alone), paper_files(alone)
    assert paper.headline.startswith(f"Build {len(run.choice.chosen)} new charging station")
    assert [row[2].split("\n")[1] for row in paper.build_list.rows] == list(
        run.choice.chosen["site_id"]
    )
    assert workbook(files["plan.xlsx"]).sheetnames == ["Summary", "Sites", "Assumptions", "Sources"]
    assert files["sites.html"].count(b'class="sheet"') == len(run.choice.chosen)
