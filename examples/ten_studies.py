"""The ten case studies of Lazari and Chassiakos (2023), on demand made by their recipe.

Their own demand table is not at hand, so totals differ from the paper's; the relations should not.
Run with `python examples/ten_studies.py`.
"""

import numpy as np
import shapely

from chargeplan.errors import InfeasibleError
from chargeplan.placement import (
    Placement,
    Rules,
    Search,
    cost_distance_front,
    place_in_phases,
    place_stations,
    smallest_range,
    snap_to_sites,
    station_curve,
)


def paper_recipe(seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """100 spots at whole coordinates from -50 to 50, with 1 to 3 vehicles each and 200 in all."""
    rng = np.random.default_rng(seed)
    cells = rng.choice(101 * 101, 100, replace=False)
    vehicles = rng.permutation(np.repeat([1.0, 2.0, 3.0], [33, 34, 33]))
    return np.column_stack(np.divmod(cells, 101)) - 50.0, vehicles


def square(half_side: float) -> shapely.Polygon:
    return shapely.box(-half_side, -half_side, half_side, half_side)


def show(label: str, plan: Placement) -> None:
    print(
        f"  {label:<28}{len(plan.stations):>4} stations  cost {plan.cost:5.0f}  "
        f"distance {plan.total_distance_m:7.1f}  longest {plan.max_distance_m:5.2f}  "
        f"loads {plan.loads.min():.3g} to {plan.loads.max():.3g}"
    )


POINTS, VEHICLES = paper_recipe()


def place(count: int | tuple[int, int], search: Search, **rules: object) -> Placement:
    return place_stations(POINTS, VEHICLES, count, rules=Rules(**rules), search=search)


def fixed_number(search: Search) -> None:
    """a fixed number of stations"""
    for start in ("central", "symmetric", "random"):
        show(f"{start} start", place(12, Search(start=start, runs=1, effort=search.effort)))
    for plan in station_curve(POINTS, VEHICLES, [1, 3, 5, 10, 15, 20, 25], search=search):
        show(f"curve, mean trip {plan.mean_distance_m:.1f}", plan)


def capacity(search: Search) -> None:
    """station capacity"""
    show("free", place(12, search))
    for tolerance in (0.5, 0.3, 0.1):
        show(f"{tolerance:.0%} over the mean", place(12, search, load_tolerance=tolerance))
    show("15 to 18 vehicles", place(12, search, min_load=15, max_load=18))


def weights(search: Search) -> None:
    """the number of stations chosen by the weights"""
    for ratio in (25, 50, 100, 200, 300):
        show(f"w1/w2 = {ratio}", place((1, 25), search, w1=ratio))


def cost_zones(search: Search) -> None:
    """cost zones, dearest in the centre"""
    zones = [(square(15), 4), (square(28), 3), (square(40), 2)]
    for w1 in (0, 20, 100):
        show(f"w1/w2 = {w1}", place(10, search, area=square(50), cost_zones=zones, w1=w1))


def uneven_demand(search: Search) -> None:
    """ten spots with much more demand"""
    for factor in (5, 10):
        vehicles = np.where(np.arange(100) < 10, 2 * factor, VEHICLES)
        plan = place_stations(POINTS, vehicles, 15, search=search)
        gaps = np.hypot(*(plan.stations[plan.assignment[:10]] - POINTS[:10]).T)
        show(f"{factor} times, {(gaps < 1).sum()} get a station", plan)


def service_area(search: Search) -> None:
    """the size and shape of the area"""
    for half_side in (50, 100, 200):
        show(f"-{half_side} to {half_side}", place(10, search, area=square(half_side)))
    show("L-shaped", place(10, search, area=square(50) - shapely.box(0, 0, 50, 50)))


def many_stations(search: Search) -> None:
    """many stations, none idle"""
    for count in (50, 100, 200):
        try:
            show(f"{count} asked for", place(count, search))
        except InfeasibleError as error:
            print(f"  {error}")


def grid(search: Search) -> None:
    """a grid"""
    for step in (None, 1, 2, 5, 10):
        show(f"step {step}", place(10, search, grid_step_m=step))


def phases(search: Search) -> None:
    """two phases"""
    phasing = place_in_phases(POINTS, VEHICLES, [10, 10], search=search)
    show("first phase", phasing.phases[0])
    show("second phase", phasing.phases[1])
    show("at once", phasing.at_once)
    print(f"  Phasing adds {phasing.price:.1%}.")


def range_and_forbidden_zones(search: Search) -> None:
    """range and forbidden zones"""
    for range_m in (None, 22, 20, 18):
        show(f"range {range_m}", place(12, search, max_range_m=range_m))
    show("smallest range", smallest_range(POINTS, VEHICLES, 12, search=search))
    show("free", place(25, search))
    show("centre forbidden", place(25, search, forbidden=square(20)))


STUDIES = (
    fixed_number, capacity, weights, cost_zones, uneven_demand, service_area, many_stations, grid,
    phases, range_and_forbidden_zones,
)  # fmt: skip


def main(search: Search) -> None:
    for number, study in enumerate(STUDIES, 1):
        print(f"Study {number}: {study.__doc__}")
        study(search)
    print("Beyond the paper: the front in one run, and real sites")
    for plan in cost_distance_front(POINTS, VEHICLES, (1, 25), search=search)[::6]:
        show("on the front", plan)
    car_parks = np.random.default_rng(1).uniform(-50, 50, (150, 2))
    snapped = snap_to_sites(POINTS, VEHICLES, place(12, search), car_parks)
    show(f"at car parks, {snapped.extra_distance_m:+.1f}", snapped.placement)


if __name__ == "__main__":
    main(Search())
