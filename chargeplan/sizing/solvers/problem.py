"""What goes into the sizing model and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from chargeplan.common.arguments import as_amounts
from chargeplan.common.arrays import Floats, Ints
from chargeplan.errors import InputError
from chargeplan.model.prices import Technology


@dataclass(frozen=True, eq=False, init=False)
class SizingProblem:
    """The incremental charger location problem of Schettini et al. (2023, Energies 16, 4186).

    Buy chargers year by year at the least cost, so that in each year a share `targets[year]` of
    `demand_kwh[year, period, technology, zone]` can be assigned to chargers of its technology in
    reach. `reach[zone, site]` is one matrix, or a list with one for each technology.
    `existing[technology, site]` counts today's chargers. Money spent in year t, counted from 0, is
    divided by `(1 + discount_rate) ** t`. `zone_names` and `year_names` serve error messages.
    """

    demand_kwh: Floats
    reach: Any
    technologies: tuple[Technology, ...]
    targets: Floats
    existing: Ints
    discount_rate: float
    zone_names: Sequence[str] | None
    year_names: Sequence[str] | None

    def __init__(
        self,
        demand_kwh: ArrayLike,
        reach: Any,
        technologies: Sequence[Technology],
        targets: ArrayLike,
        existing: ArrayLike | None = None,
        discount_rate: float = 0,
        zone_names: Sequence[str] | None = None,
        year_names: Sequence[str] | None = None,
    ) -> None:
        demand = as_amounts(demand_kwh, "demand_kwh")
        if demand.ndim != 4 or 0 in demand.shape:
            raise InputError(
                f"demand_kwh has the shape {demand.shape}. Give [year, period, technology, zone], "
                "with at least one of each."
            )
        years, _, kinds, zones = demand.shape
        if kinds != len(technologies):
            names = ", ".join(kind.name for kind in technologies)
            raise InputError(
                f"demand_kwh is given for {kinds} technologies, but {len(technologies)} are known "
                f"({names}). Describe each with a Technology."
            )
        reach = _checked_reach(reach, kinds, zones)
        sites = (reach[0] if isinstance(reach, tuple) else reach).shape[1]
        for kind in technologies:
            for key in ("setup_cost", "charger_cost", "max_chargers"):
                _one_or_each(getattr(kind, key), sites, f"{key} of {kind.name}", "site")
        shares = _one_or_each(as_amounts(targets, "targets"), years, "targets", "year")
        if shares.max() > 1:
            raise InputError(f"A target is {shares.max():g}. Give a share from 0 to 1, like 0.8.")
        present = np.zeros((kinds, sites)) if existing is None else existing
        present = as_amounts(present, "existing", whole=True)
        if present.shape != (kinds, sites):
            raise InputError(
                f"existing has the shape {present.shape}. Give [technology, site]: {kinds, sites}."
            )
        for key, given, wanted in (("zone", zone_names, zones), ("year", year_names, years)):
            if given is not None and len(given) != wanted:
                raise InputError(f"{key}_names has {len(given)} entries. Give {wanted}.")
        vars(self).update(
            demand_kwh=demand,
            reach=reach,
            technologies=tuple(technologies),
            targets=shares,
            existing=present.astype(np.int64),
            discount_rate=float(as_amounts(discount_rate, "discount_rate")),
            zone_names=zone_names,
            year_names=year_names,
        )


@dataclass(frozen=True, eq=False)
class SizingPlan:
    """`added[year, technology, site]` are the chargers to install at the start of each year.

    `cost` is discounted and `spending[year]` is not. No plan that meets the targets costs less than
    `bound`. `coverage[year]` and `unserved_kwh[year, period, technology, zone]` come from a maximum
    flow computed afresh; the total unserved is exact, its split among neighbours one of several.
    """

    added: Ints
    cost: float
    bound: float
    spending: Floats
    coverage: Floats
    unserved_kwh: Floats
    timed_out: bool = False

    @property
    def cut_short(self) -> bool:
        """Whether the time limit ended the work: `timed_out` under every method's name for it."""
        return self.timed_out

    @property
    def gap(self) -> float:
        """The largest share of the cost that a better plan could save."""
        return 1 - self.bound / self.cost if self.cost else 0.0

    @property
    def optimal(self) -> bool:
        """Whether the bound proves that no plan is cheaper."""
        return self.gap <= 1e-9


@dataclass(frozen=True, eq=False)
class BudgetPlan(SizingPlan):
    """No plan within the budget covers more than `coverage_bound` of the last year's demand.

    `bound`, `gap` and `optimal` concern the cost of the coverage that this plan reaches.
    """

    coverage_bound: float = 1.0


def _one_or_each(values: ArrayLike, length: int, key: str, each: str) -> Floats:
    if np.shape(values) not in ((), (1,), (length,)):
        raise InputError(
            f"{key} has {np.size(values)} values. Give one, or one for each {each}: {length}."
        )
    return np.broadcast_to(np.asarray(values, dtype=np.float64), length).copy()


def _checked_reach(reach: Any, kinds: int, zones: int) -> Any:
    several = not issparse(reach) and len(reach) > 0 and np.ndim(reach[0]) == 2
    matrices = tuple(csr_array(matrix) != 0 for matrix in (reach if several else [reach]))
    if several and len(matrices) != kinds:
        raise InputError(f"reach has {len(matrices)} matrices. Give one, or {kinds}.")
    for matrix in matrices:
        if matrix.shape != (zones, matrices[0].shape[-1]):
            raise InputError(
                f"reach has the shape {matrix.shape}. Give [zone, site]: "
                f"{zones, matrices[0].shape[-1]}."
            )
    return matrices if several else matrices[0]
