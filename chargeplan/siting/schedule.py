"""How many stations a plan has, and how many plans each policy draws in each round."""

import math

import numpy as np

from chargeplan.common.limits import MAX_DRAWN_STATIONS, check_limit
from chargeplan.common.text import counted
from chargeplan.config.siting import SitingSettings
from chargeplan.errors import InfeasibleError
from chargeplan.model.city import City
from chargeplan.siting.policies import PAPER_SHARES, Shares, largest_remainder

Round = dict[str, int]
# Poznań's legal target of 210 points for about half a million residents.
RESIDENTS_PER_POINT = 2500


def station_counts(
    settings: SitingSettings, city: City, candidates: int, mandatory: int
) -> tuple[list[int], str]:
    """The numbers of new stations to compare, and a sentence on where they come from."""
    if settings.station_range and not (settings.new_stations or settings.target_points):
        counts = np.unique(np.linspace(*settings.station_range, settings.range_steps).round())
        listed = ", ".join(f"{count:.0f}" for count in counts)
        return counts.astype(int).tolist(), f"Plans of {listed} new stations are compared."
    if settings.new_stations:
        wanted = counted(settings.new_stations, "new station")
        return [settings.new_stations], f"The configuration asks for {wanted}."
    existing = int(city["stations"]["points"].sum())
    target = settings.target_points
    if target and target <= existing:
        raise InfeasibleError(
            f"siting.target_points is {target}, but {existing} points exist. Raise it."
        )
    by_residents = math.ceil(city["population"]["residents"].sum() / RESIDENTS_PER_POINT)
    missing = (target or by_residents) - existing
    count = max(round(missing / settings.points_per_station), 1)
    sums = f"{existing:,} exist, and a station has {settings.points_per_station:g} on average"
    if target:
        return [count], f"The target is {counted(target, 'charging point')}; {sums}."
    count = max(min(max(count, 5), candidates // 2), mandatory, 1)
    return [count], (
        f"No number of stations was set, so {count} is assumed: one charging point for "
        f"{RESIDENTS_PER_POINT:,} residents makes {by_residents:,}; {sums} (at least 5 stations, "
        "at most half the candidates). Set siting.new_stations or siting.target_points."
    )


def check_size(settings: SitingSettings, counts: list[int]) -> None:
    """Refuse draws that are too large to hold."""
    stations = settings.alternatives * float(np.mean(counts))
    remedy = "Lower siting.alternatives."
    check_limit("The set of alternatives", stations, MAX_DRAWN_STATIONS, "stations", remedy)


def policy_shares(settings: SitingSettings) -> dict[str, Shares]:
    known = {**PAPER_SHARES, **settings.own_policies}
    return {name: known[name] for name in settings.policy_names}


def stages(settings: SitingSettings, part: int = 0, parts: int = 1) -> list[list[Round]]:
    """The rounds of the first stage and, if there is one, of the second.

    As in the paper, the free policy P27 draws twice as many as the others in the first stage.
    A stage is a single round unless a stopping rule needs to look in between. Each of `parts`
    station counts gets an equal part of the draws.
    """
    first = {name: 2 if name == "P27" else 1 for name in settings.policy_names}
    later = sum(settings.second_stage.values())
    result = []
    for weights, total in ((first, settings.alternatives - later), (settings.second_stage, later)):
        if total := (total + parts - 1 - part) // parts:
            size = settings.stopping.round_draws if settings.stopping else total
            sizes = (min(size, total - done) for done in range(0, total, size))
            splits = (largest_remainder(np.array(list(weights.values())), n) for n in sizes)
            result.append([dict(zip(weights, split.tolist(), strict=True)) for split in splits])
    return result
