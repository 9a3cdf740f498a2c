"""Placement's charts, after the case studies of Lazari and Chassiakos (2023)."""

from collections.abc import Iterator, Sequence

import numpy as np
from pandas import DataFrame

from chargeplan.model.study import Study
from chargeplan.report.blocks import Block, Chart, Series, Table

# A search that gained less than this share has nothing to chart.
_VISIBLE_GAIN = 1e-4


def scenario_charts(study: Study) -> Iterator[Chart]:
    if (front := study.tables.get("trade_off")) is not None:
        yield _trade_off(study, front)
        yield from _count_by_weights(study, front)
    if len(study.stations) > 1:
        yield _loads(study)
    if (distances := study.tables.get("distances")) is not None:
        series = [
            Series("Demand", distances["distance_m"], 100 * distances["demand_share"], "line")
        ]
        title = "How far the demand is from its station"
        yield Chart(title, "Distance (m)", "Demand within it (%)", series)
    yield from _convergence(study.tables["convergence"])


def _trade_off(study: Study, front: DataFrame) -> Chart:
    """The paper's Figure 4."""
    by_cost = front["stations"].duplicated().any()
    here = study.cost if by_cost and study.cost is not None else len(study.stations)
    others = front["cost" if by_cost else "stations"]
    series = [
        Series("This plan", [here], [study.figures["mean_distance_m"]], "points"),
        Series("Other plans found", others, front["mean_distance_m"], "line"),
    ]
    label = "Cost of the new stations" if by_cost else "New stations"
    return Chart("What more or fewer stations would change", label, "Mean distance (m)", series)


def best_by_weights(costs: np.ndarray, distances: np.ndarray) -> Iterator[tuple[float, int]]:
    """Each ratio w1/w2 from which another plan minimises `w1 * cost + w2 * distance`, and its row.

    At a ratio of 0 that is the plan with the least distance.
    """
    row = int(np.lexsort((costs, distances))[0])
    yield 0.0, row
    while len(cheaper := np.flatnonzero(costs < costs[row])):
        ratios = (distances[cheaper] - distances[row]) / (costs[row] - costs[cheaper])
        row = int(cheaper[ratios.argmin()])
        yield float(ratios.min()), row


def _count_by_weights(study: Study, front: DataFrame) -> Iterator[Chart]:
    """The paper's Figure 7, read from the plans of the trade-off."""
    if not study.figures["mean_distance_m"]:
        return
    demand = study.figures["total_distance_m"] / study.figures["mean_distance_m"]
    distances = demand * front["mean_distance_m"].to_numpy()
    steps = list(best_by_weights(front["cost"].to_numpy(), distances))[1:]
    if len(steps) > 1:
        counts = front["stations"].iloc[[row for _, row in steps]]
        yield Chart(
            "How many stations the weights would choose",
            "Weight of cost against distance (w1 / w2)",
            "New stations",
            [Series("Best plan", [ratio for ratio, _ in steps], counts)],
            "At a ratio of 25, a unit of money is worth spending if it brings 25 units of demand, "
            "such as residents, a metre nearer to a station. Only the plans above are considered.",
        )


def _loads(study: Study) -> Chart:
    """What the paper's second case study sets out to even."""
    loads = study.stations["load"].to_numpy()
    series = [Series("Demand served", list(range(1, len(loads) + 1)), loads, "bars")]
    return Chart("The load of each new station", "Station's number", "Demand served", series)


def _convergence(history: DataFrame) -> Iterator[Chart]:
    first, last = history["objective"].iloc[[0, -1]]
    if last and first / last - 1 > _VISIBLE_GAIN:
        above = 100 * (history["objective"] / last - 1)
        series = [Series("Best run", history["plans_tried"], above, "line")]
        yield Chart(
            "How the search improved", "Plans tried", "Worse than the final plan (%)", series
        )


def compare_scenarios(studies: Sequence[Study]) -> Iterator[Block]:
    """What each scenario's rules cost in distance. The chart is the paper's Figure 6."""
    rows, by_count = [], dict[int, list[tuple[float, float]]]()
    for study in studies:
        figures, loads = study.figures, study.stations["load"]
        excess = 100 * (loads.max() / loads.mean() - 1) if loads.any() else 0.0
        by_count.setdefault(len(loads), []).append((excess, figures["mean_distance_m"]))
        numbers = (len(loads), study.cost, figures["mean_distance_m"], figures["max_distance_m"])
        rows.append([study.name, *(f"{number or 0:,.0f}" for number in (*numbers, excess))])
    busiest = "Busiest new station over their mean (%)"
    header = ["Scenario", "New stations", "Cost", "Mean distance (m)", "Longest (m)", busiest]
    yield Table("Placement scenarios", header, rows)
    series = []
    for count, points in sorted(by_count.items()):
        if len(set(points)) > 1:
            excesses, distances = zip(*sorted(points), strict=True)
            series.append(Series(f"{count} stations", excesses, distances))
    if series:
        yield Chart("What even loads cost in distance", busiest, "Mean distance (m)", series)
