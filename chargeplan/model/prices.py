"""The price list: what each kind of charger costs and delivers at each site."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from chargeplan.common.arguments import as_amounts
from chargeplan.errors import InputError


@dataclass(frozen=True, eq=False)
class Technology:
    """A kind of charger. The costs and `max_chargers` are one number, or one for each site.

    A site pays `setup_cost` once, unless it has such a charger already. `capacity_kwh` is what one
    charger delivers in one period. `max_chargers` includes those that exist.
    """

    name: str
    setup_cost: ArrayLike
    charger_cost: ArrayLike
    capacity_kwh: float
    max_chargers: ArrayLike

    def __post_init__(self) -> None:
        as_amounts(self.setup_cost, f"setup_cost of {self.name}")
        as_amounts(self.charger_cost, f"charger_cost of {self.name}")
        as_amounts(self.max_chargers, f"max_chargers of {self.name}", whole=True)
        capacity = as_amounts(self.capacity_kwh, f"capacity_kwh of {self.name}")
        if capacity.ndim or capacity == 0:
            raise InputError(
                f"capacity_kwh of {self.name} is {self.capacity_kwh}. Give one number above zero."
            )
