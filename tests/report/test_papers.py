"""The files of one run tell of one plan, in every language."""

import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pyogrio
import pytest
from playwright.sync_api import sync_playwright

from chargeplan.config.pipeline import Config
from chargeplan.config.terms import PreviousPlanSource
from chargeplan.planning.revision import revision_tables
from chargeplan.report.annex import terms
from chargeplan.report.annex.sites import site_by_site
from chargeplan.report.artifacts import plan_artifacts
from chargeplan.report.council.paper import council_paper
from chargeplan.report.council.revision import changes
from chargeplan.report.council.workbook import render_workbook
from chargeplan.report.language import english
from chargeplan.report.papers import paper_files
from chargeplan.report.scene import PAPER_LAYERS
from chargeplan.report.styles import add_styles
from chargeplan.report.words import headline
from chargeplan.sources.terms.previous import read_previous_plan
from tests.report.reading import (
    NAME,
    frame_of,
    in_language,
    part_of,
    rows_of,
    text_of,
    whole_number,
    workbook,
)


@pytest.fixture(scope="module")
def files(run):
    return paper_files(run)


def test_every_table_of_the_paper_adds_up_to_the_one_total(run, report):
    total, sites = run.plan.build_list["cost"].sum(), run.plan.build_list["site_id"].nunique()
    assert f"£{total:,.0f}" in headline(run) and headline(run) in text_of(report)
    for anchor, chargers, cost in (("decision", 3, 4), ("gains", 3, 4), ("build-list", None, 6)):
        *rows, last = rows_of(part_of(report, anchor))
        assert whole_number(last[cost]) == round(total)
        assert sum(whole_number(row[cost]) for row in rows) == pytest.approx(total, abs=len(rows))
        if chargers:
            assert sum(whole_number(row[chargers]) for row in rows) == run.plan.chargers
    assert [row[0] for row in rows] == [str(number + 1) for number in range(sites)]


def test_the_workbook_has_that_total_as_numbers_under_frozen_headings(run, files):
    book, total = workbook(files["plan.xlsx"]), run.plan.build_list["cost"].sum()
    assert book.sheetnames == [
        *("Summary", "Build list", "Sites", "Years", "Districts", "Money", "Money by site"),
        *("Assumptions", "Sources"),
    ]
    assert all(sheet.freeze_panes.endswith("2") for sheet in book)
    assert dict(book["Summary"].values)["Total cost (estimate)"] == pytest.approx(total)
    for name in ("Build list", "Sites", "Years", "Districts"):
        costs = frame_of(book[name]).filter(regex=r"^Cost \(GBP\)").iloc[:, 0]
        assert costs.dtype.kind in "if" and costs.sum() == pytest.approx(total)
    money = frame_of(book["Money"])
    assert list(money["Building (GBP)"] + money["Grid connection (GBP)"]) == pytest.approx(
        [total] * 3
    )


def test_each_site_has_a_sheet_with_its_own_id_cost_and_substitutes(run, files):
    sheets = re.findall(r"<article.*?</article>", files["sites.html"].decode(), re.S)
    builds, substitutes = run.plan.build_list, run.plan.tables["substitutes"]
    for sheet, site_id in zip(sheets, run.plan.sites["site_id"], strict=True):
        text, own = text_of(sheet), builds[builds["site_id"] == site_id]
        assert f"Site id {site_id} " in text and "The site adds" in text
        rows = [row for row in rows_of(sheet) if row[2] and row[0] != "Total"]
        assert sum(whole_number(row[2]) for row in rows) == own["chargers"].sum()
        assert sum(whole_number(row[4]) for row in rows) == pytest.approx(own["cost"].sum(), abs=9)
        others = substitutes.loc[substitutes["site_id"] == site_id, "substitute_id"]
        assert len(others) == 2 and all(f"; {other})" in text for other in others)


def test_the_annex_gives_each_sites_energy_and_present_value(run):
    (table,) = site_by_site(run, run.plan)
    use, money = run.plan.tables["use"], run.plan.tables["site_money"].query("case == 'central'")
    for row, site_id in zip(table.rows, run.plan.sites["site_id"], strict=True):
        cells = dict(zip(table.header, row, strict=True))
        own = use[(use["site_id"] == site_id) & (use["year"] == use["year"].max())]
        assert whole_number(cells["Energy, kWh a day"]) == round(own["energy_kwh"].sum())
        (value,) = money.loc[money["site_id"] == site_id, "present_value"]
        assert whole_number(cells["Present value"]) == abs(round(value))
        assert cells["Present value"].startswith("-") == (value < 0)


def test_the_artifact_has_the_headline_and_the_total(run):
    artifacts = plan_artifacts(in_language(run, "de"), "", [])
    assert artifacts["chosen-plan"].startswith(f"Install {run.plan.chargers} chargers")
    assert artifacts["chosen-plan"].count(f"| £{run.plan.cost:,.0f} |") >= 2
    assert "| Recommended |" in artifacts["rivals"] and "<b>" not in "".join(artifacts.values())


def test_users_text_stays_text(report, files):
    for page in (report[: report.index("<script>//")], files["sites.html"].decode()):
        assert "<b>" not in page and NAME in text_of(page)
    cells = [c for sheet in workbook(files["plan.xlsx"]) for row in sheet.iter_rows() for c in row]
    assert any(str(cell.value).startswith(NAME) for cell in cells)
    assert {cell.data_type for cell in cells} == {"s", "n"}


def test_the_councils_pages_name_no_setting_and_the_annex_has_the_warnings(run, report, files):
    key = re.compile(rf"\b({'|'.join(Config.model_fields)})\.[a-z]|\b[a-z]+_[a-z]+\b")
    council, annex = report.split('<article id="detail"')
    sheets = text_of(files["sites.html"].decode()).replace("sites.html", "")
    assert not key.search(text_of(council)) and not key.search(sheets)
    named = [warning for warning in run.warnings if key.search(warning)]
    assert named and all(warning in text_of(annex) for warning in named)
    assert "assumptions in euros, shown as GBP" in text_of(council)


def test_the_listed_layers_are_all_that_the_papers_read(run, files):
    layers = {name: run.city[name] for name in ("area", *PAPER_LAYERS) if name in run.city.layers}
    narrow = replace(run, city=replace(run.city, layers=layers))
    assert paper_files(narrow) == files and council_paper(narrow) == council_paper(run)


@pytest.mark.parametrize("code", ["en", "de", "pl", "es"])
def test_a_workbook_marked_from_its_own_list_is_read_back(run, code, tmp_path):
    book = workbook(render_workbook(in_language(run, code)))
    sheet = book.worksheets[1]
    (choices,) = sheet.data_validations.dataValidation
    planned, built, refused = choices.formula1.strip('"').split(",")
    listed = frame_of(sheet)
    marks = dict(zip(listed["site_id"].unique(), (built, refused, planned), strict=False))
    for row, site_id in enumerate(listed["site_id"], 2):
        sheet.cell(row, listed.columns.get_loc("status") + 1, marks.get(site_id))
    book.save(path := tmp_path / "plan.xlsx")

    rows = read_previous_plan(PreviousPlanSource(path=str(path)), run.city["area"])
    rows = rows.layers["previous_plan"]
    statuses = rows.groupby("site_id", sort=False)["status"].first().tolist()
    assert statuses == ["built", "refused", *["planned"] * (len(run.plan.sites) - 2)]
    keys = ["site_id", "year", "technology"]
    given, read = (table.sort_values(keys) for table in (run.plan.build_list, rows))
    for column in (*keys, "kind", "chargers", "power_kw"):
        assert read[column].tolist() == given[column].tolist()
    assert read["cost"].tolist() == pytest.approx(given["cost"].tolist())
    assert read.distance(given, align=False).max() < 0.01


def test_a_revision_says_what_changed_and_what_that_costs(run, tmp_path):
    (path := tmp_path / "plan.xlsx").write_bytes(render_workbook(run))
    rows = read_previous_plan(PreviousPlanSource(path=str(path)), run.city["area"])
    added, earlier = run.plan.sites.iloc[0], rows.layers["previous_plan"]
    layers = {**run.city.layers, "previous_plan": earlier[earlier["site_id"] != added["site_id"]]}
    tables = {**run.plan.tables, **revision_tables(replace(run.city, layers=layers), run.plan)}
    revised = replace(run.plan, tables=tables)
    (page,) = changes(revised, english(run.config))
    assert f"unchanged {len(run.plan.sites) - 1}, added 1." in page
    assert f"it costs £{added['cost']:,.0f} more than before" in page
    (table,) = terms.changes(run, revised)
    assert [row[1:3] for row in table.rows] == [(added["site_id"], "added")]


@pytest.mark.parametrize(("code", "mark"), [("de", "."), ("pl", "\N{NO-BREAK SPACE}")])
def test_a_translated_paper_has_local_numbers_and_says_who_translated_it(run, code, mark):
    paper = council_paper(in_language(run, code))
    total = f"{run.plan.cost:,.0f}".replace(",", mark)
    assert total in paper.headline and total in paper.build_list.total[-1]
    assert re.search("Sprachmodell|model językowy", paper.translated)
    assert not re.search("Car park|Kerbside|Slow|Fast", str(paper.build_list.rows))


def test_each_layer_gets_a_default_style_that_fits_it(run, tmp_path):
    layers = {"build_list": run.plan.build_list, "demand": run.plan.demand}
    layers |= {"new_stations": run.plan.sites, "streets": run.city["roads"]}
    for name, layer in layers.items():
        pyogrio.write_dataframe(layer, tmp_path / "plan.gpkg", layer=name)
    add_styles(tmp_path / "plan.gpkg")
    styles = pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="layer_styles")
    assert styles["useAsDefault"].all() and set(styles["f_geometry_column"]) == {"geom"}
    documents = dict(
        zip(styles["f_table_name"], map(ElementTree.fromstring, styles["styleQML"]), strict=False)
    )
    kinds = {name: document.find(".//symbol").get("type") for name, document in documents.items()}
    assert kinds == dict(zip(layers, ("marker", "fill", "marker", "line"), strict=True))
    assert documents["new_stations"].find(".//text-style").get("fieldName") == "station"
    rules = [rule.get("filter") for rule in documents["demand"].iter("rule")]
    found = [pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="demand", where=r) for r in rules]
    assert len(rules) > 1 and sum(map(len, found)) == len(run.plan.demand)


def test_the_pages_work_offline_on_a_phone_and_on_paper(run, report, files, tmp_path):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    # Without the annex's own map, which tests/flows draws.
    (tmp_path / "report.html").write_text(
        report[: report.index("</script>", report.index("<script>//"))] + "</script>", "utf-8"
    )
    (tmp_path / "sites.html").write_bytes(files["sites.html"])
    trouble, sites = [], run.plan.sites
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(offline=True, viewport={"width": 390, "height": 800})
        page.on("pageerror", trouble.append)
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        def on_the_map():
            links = page.locator("#where a:visible").evaluate_all("a => a.map(e => e.href.baseVal)")
            return {whole_number(link) for link in links}

        assert on_the_map() == set(sites["station"])
        page.fill("#year", "1")
        first = run.plan.years["year"].iloc[0]
        assert on_the_map() == set(sites["station"][sites["year"] == first])
        assert str(first) in page.inner_text("output")
        page.fill("#year", "0")
        assert on_the_map() == set()
        page.emulate_media(media="print")
        assert on_the_map() == set(sites["station"])

        page.goto((tmp_path / "sites.html").as_uri())
        printed = page.pdf(prefer_css_page_size=True)
        assert len(re.findall(rb"/Type /Page\b", printed)) == len(sites)
    assert trouble == []
