"""What the placement functions return."""

from dataclasses import dataclass

from scipy.sparse import csr_array

from chargeplan.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Placement:
    """A plan that meets its rules: the best found, with no proof that it is the best there is.

    `assignment`, `flows` and `loads` number the new stations first, then the existing ones.
    """

    stations: Floats
    """[new station, 2]."""
    existing: Floats
    """[existing station, 2]."""
    station_costs: Floats
    """[new station]."""
    flows: csr_array
    """[point, station]: the weight served. Only limits on load split a point."""
    assignment: Ints
    """[point]: the station that serves most of it; the nearest for a point without weight."""
    loads: Floats
    """[station]: the weight served."""
    cost: float
    total_distance_m: float
    """The sum of weight times distance."""
    mean_distance_m: float
    max_distance_m: float
    objective: float
    """`w1 * cost + w2 * total_distance_m`."""
    run_objectives: tuple[float, ...]
    """The objective of each run that found a feasible plan."""
    history: Floats
    """[step, 2]: plans tried and the best feasible objective so far, in the winning run."""
    cut_short: bool
    """The time limit ended the search, so the same seed may give another plan."""

    @property
    def spread(self) -> float:
        """How far the worst run is above the best, as a share of the worst."""
        worst = max(self.run_objectives)
        return 1 - min(self.run_objectives) / worst if worst else 0.0


@dataclass(frozen=True, eq=False)
class Phasing:
    """A network built in phases, beside the same number of stations built at once."""

    phases: tuple[Placement, ...]
    """Each holds its own new stations; those of earlier phases follow the existing ones."""
    whole: Placement
    """The finished network, its new stations in the order of their phases."""
    at_once: Placement
    extra_distance_m: float
    """Total distance after the last phase, less that of `at_once`."""
    price: float
    """The phased network's objective over that of `at_once`, less 1: 0.06 is 6% worse."""


@dataclass(frozen=True, eq=False)
class Snapping:
    """A free plan moved to given sites."""

    placement: Placement
    """Its stations are in the order of the free plan's."""
    sites: Ints
    """[new station]: the row of its site. No site is used twice."""
    moved_m: Floats
    """[new station]: how far it moved."""
    extra_distance_m: float
    """Total distance at the sites, less that of the free plan."""
