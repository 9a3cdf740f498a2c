"""A plan with chargers and years in the warehouse."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from chargeplan.model.study import ScoredStudy, Study
from flows.cli.commands import app
from warehouse.database import transaction
from warehouse.runs import alternative_set_id, write_run
from warehouse.stored_runs import read_run


def test_the_run_reads_back_as_it_was_made(planned):
    database, run = planned
    back = read_run(database, run.run_id)
    assert (back.config, back.choice.criteria) == (run.config, run.choice.criteria)
    assert (back.plan.figures, back.warnings) == (run.plan.figures, run.warnings)
    assert (back.choice.today, back.choice.totals) == (run.choice.today, run.choice.totals)
    assert alternative_set_id(back.choice.alternatives) == alternative_set_id(
        run.choice.alternatives
    )
    for name, value in vars(run.choice.beam).items():
        np.testing.assert_equal(getattr(back.choice.beam, name), value)

    def tables(run):
        choice, plan = run.choice, run.plan
        own = [plan.build_list, plan.years, plan.demand, *plan.tables.values()]
        return [*own, choice.sites, choice.candidates.car_parks, choice.alternatives.equipment]

    for stored, made in zip(tables(back), tables(run), strict=True):
        pd.testing.assert_frame_equal(stored, made, check_exact=True)
    np.testing.assert_array_equal(back.choice.build_order, run.choice.build_order)


def test_there_is_one_total_in_every_table_and_in_the_list_of_runs(planned):
    database, run = planned
    with transaction(database) as connection:
        totals = connection.execute(
            """
            SELECT (SELECT cost FROM plans WHERE run_id = $1),
                (SELECT sum(cost) FROM build_list WHERE run_id = $1),
                (SELECT sum(cost) FROM plan_years WHERE run_id = $1),
                (SELECT plan FROM criteria WHERE run_id = $1 AND criterion = 'cost'),
                (SELECT cost FROM alternatives a JOIN choices c USING (run_id)
                    WHERE run_id = $1 AND role = 'chosen' AND a.id = c.alternative_id)
            """,
            [run.run_id],
        ).fetchone()
        query = "SELECT count(*) - count(DISTINCT site_id) FROM candidates WHERE run_id = ?"
        assert connection.execute(query, [run.run_id]).fetchone() == (0,)
    assert totals == pytest.approx([run.plan.build_list["cost"].sum()] * 5)
    words = ["runs", "--workspace", str(database.parent)]
    for more in ([], [run.run_id]):
        listed = CliRunner().invoke(app, [*words, *more], env={"COLUMNS": "200"}).stdout
        assert f"{totals[0]:,.0f}" in listed
    assert (
        json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)[0]["plan"]["cost"]
        == totals[0]
    )


def test_a_study_keeps_its_further_criteria(planned, database, town_run):
    stations = planned[1].plan.sites[["site_id", "name", "geometry"]]
    scores = {**town_run.studies[0].scores, "a'b\"; --": 3.5, "empty": None}
    scored = ScoredStudy(Study("proposal", "own", "", stations), scores, 1.0)
    write_run(database, replace(town_run, run_id="second", studies=(scored,)))
    assert read_run(database, "second").studies[0].scores == scores
