import numpy as np
import pytest
import shapely

from chargeplan.config.demand import HouseholdSource
from chargeplan.errors import InputError
from chargeplan.sources.need.homes import estimate_homes
from chargeplan.sources.need.households import HOUSEHOLD_AREAS, read_households
from chargeplan.sources.need.layers import add_homes
from tests.builders import X0, area, at, city_of, layer, square


def buildings(places, kind, levels=2.0):
    points = [at(*place) for place in places]
    return layer(points).assign(
        kind=kind, use="home", levels=levels, flats=np.nan, footprint_m2=138.0
    )


def layers(people, built=None):
    found = dict(city_of(population=people.assign(estimated=False)).layers)
    return found if built is None else found | {"buildings": built}


def read(tmp_path, shapes, **columns):
    layer(shapes).assign(**columns).to_file(path := tmp_path / "households.gpkg")
    return read_households(HouseholdSource(path=path), area())


def test_a_coarse_cell_is_spread_over_its_homes_by_floor_space_and_not_over_its_woods():
    people = layer([square(0, 0, 2000)], residents=[230.0])
    built = buildings([(-900, 0), (-700, 0)], ["apartments", "detached"], levels=[6.0, 2.0])
    homes = estimate_homes(layers(people, built))
    assert (homes.geometry.x - X0).tolist() == [-900, -700]
    assert homes["households"].tolist() == pytest.approx([75, 25])
    assert homes["without_home_charging"].tolist() == pytest.approx([75 * 0.9, 25 * 0.05])
    assert homes["estimated"].all()


def test_where_the_map_is_silent_dense_homes_lack_charging_and_sparse_ones_have_it():
    grid = [(x, y) for x in range(-140, 141, 20) for y in range(-140, 141, 20)]
    people = layer([square(0, 0, 300), square(2000, 0, 300)], residents=[2300.0, 115.0])
    homes = estimate_homes(
        layers(people, buildings(grid + [(x + 2000, y) for x, y in grid], "yes"))
    )
    sums = homes.groupby(homes.geometry.x > X0 + 1000)[
        ["households", "without_home_charging"]
    ].sum()
    assert sums["households"].tolist() == pytest.approx([1000, 50])
    town, village = sums["without_home_charging"] / sums["households"]
    assert town > 0.85 and village < 0.06


def test_residents_are_kept_where_no_home_is_mapped():
    homes = estimate_homes(layers(layer([square(0, 0, 1000)], residents=[460.0])))
    assert homes["households"].sum() == pytest.approx(200)
    assert homes.within(square(0, 0, 1000)).all() and len(homes) > 10


def test_given_households_are_kept_and_their_gaps_are_estimated(tmp_path):
    people = layer([square(0, 0, 400), square(1000, 0, 400)], residents=[230.0, 115.0])
    built = buildings([(-100, 0), (100, 0), (1000, 0)], ["apartments", "detached", "detached"])
    shapes = [square(0, 0, 400), square(1000, 0, 400)]
    counts = {"households": [80, np.nan], "cars": [90, np.nan], "without_home_charging": [30, 0]}
    reading = read(tmp_path, shapes, **counts)
    assert reading.records[0].dropped == {"no number of households": 1}
    found = layers(people, built) | dict(reading.layers)
    [warning] = add_homes(found)
    flats, house, gap = found["homes"].itertuples()
    assert "50 households (38% of all) are estimated" in warning and HOUSEHOLD_AREAS not in found
    assert (gap.households, gap.estimated, flats.estimated) == (pytest.approx(50), True, False)
    assert flats.cars + house.cars == pytest.approx(90)
    assert flats.without_home_charging + house.without_home_charging == pytest.approx(30)
    assert flats.without_home_charging > 10 * house.without_home_charging


def test_points_and_shares_are_read_and_a_polygon_is_cut_to_the_area(tmp_path):
    points = read(tmp_path, [at(0, 0), at(90, 0)], households=[40, 60], without_home_charging=0.25)
    people = layer([square(45, 0, 100)], residents=[230.0])
    homes = estimate_homes(layers(people), points.layers[HOUSEHOLD_AREAS])
    assert homes[["households", "without_home_charging"]].sum().tolist() == pytest.approx([100, 25])
    half = read(tmp_path, [square(5000, 0, 200)], households=[40], cars=[60])
    assert half.layers[HOUSEHOLD_AREAS][["households", "cars"]].iloc[0].tolist() == [20, 30]


@pytest.mark.parametrize(
    ("shape", "columns", "message"),
    [
        (square(0, 0, 99), {"households": 10, "without_home_charging": 60}, "more than the 10"),
        (square(0, 0, 99), {"households": 10, "cars": 900}, "900 cars for 10 households"),
        (square(0, 0, 99), {"families": 10}, "Set sources.households.column"),
        (shapely.LineString([at(0, 0), at(9, 9)]), {"households": 10}, "holds lines"),
    ],
)
def test_bad_households_are_refused_with_their_cause(tmp_path, shape, columns, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, [shape], **columns)
