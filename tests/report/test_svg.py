import itertools
import re

import numpy as np
import pytest
import shapely

from chargeplan.report.language import Language
from chargeplan.report.svg import Frame, Lettering

FRAME = Frame((1000, 5000, 3000, 6000))


def test_north_is_up_and_a_path_follows_its_line():
    line = shapely.LineString([(1000, 6000), (2000, 5500), (1500, 5000)])
    path = FRAME.lines(np.array([line]), "road")
    moves = np.array(re.findall(r"-?\d+", path.split(" d=")[1]), int).reshape(-1, 2)
    assert FRAME.height == 500
    assert (moves.cumsum(axis=0)[1:] / 2).tolist() == [[0, 0], [500, 250], [250, 500]]


def test_the_scale_bar_is_as_long_as_it_says():
    drawn = Lettering(FRAME, 13).scale_and_credit("credit", Language())
    assert "v6h100v" in drawn and ">200\N{NO-BREAK SPACE}m<" in drawn


@pytest.mark.parametrize("seed", range(3))
def test_crowded_marks_stay_near_their_spots_and_do_not_hide_each_other(seed):
    spots = np.random.default_rng(seed).normal((500, 250), 40, (120, 2))
    rooms = Lettering(FRAME, 13).rooms(spots, 10)
    placed = [(spot, np.array(room)) for spot, room in zip(spots, rooms, strict=True) if room]
    assert any((room != spot).any() for spot, room in placed) and rooms[0] == tuple(spots[0])
    assert all(np.hypot(*(room - spot)) <= 50.01 for spot, room in placed)
    for (_, one), (_, other) in itertools.combinations(placed, 2):
        assert np.abs(one - other).max() >= 18


def test_a_street_name_runs_upright_along_its_street_or_is_left_out():
    westward = np.array([shapely.LineString([(700, 100), (300, 500)])])
    assert "rotate(-45)" in Lettering(FRAME, 13).street("High Street", westward)
    stub = np.array([shapely.LineString([(300, 100), (310, 100)])])
    assert Lettering(FRAME, 13).street("High Street", stub) == ""
