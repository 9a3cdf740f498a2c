"""The prices of running chargers: the planner's, or else our assumptions."""

from pandas import DataFrame

from chargeplan.config.base import suggestion
from chargeplan.config.pipeline import Config
from chargeplan.config.sizing import SizingScenario
from chargeplan.config.terms import FinanceSettings
from chargeplan.demand.observed import is_fast
from chargeplan.errors import InputError

# In euros. A technology of the planner's own takes the one that fits its power.
_BY_TECHNOLOGY = {
    "tariff_per_kwh": {"slow": 0.42, "fast": 0.55},
    "running_per_charger": {"slow": 300.0, "fast": 2000.0},
}
_ENERGY_PRICE = 0.22
_PRICES = (*_BY_TECHNOLOGY, "energy_price_per_kwh")


def check_prices(config: Config) -> None:
    known = config.sizing.brief.technologies
    for key in _BY_TECHNOLOGY:
        for name in getattr(config.finance, key):
            if name not in known:
                advice = suggestion(name, known)
                raise InputError(f"finance.{key}: unknown technology '{name}'. {advice}")


def finance_assumptions(config: Config) -> DataFrame:
    """Every figure of `finance` in use: key, technology (if any), value, and if it was given."""
    check_prices(config)
    finance, usual = config.finance, FinanceSettings()
    rows: list[tuple[str, str | None, float, bool]] = []
    for key, ours in _BY_TECHNOLOGY.items():
        given = getattr(finance, key)
        for name, kind in config.sizing.brief.technologies.items():
            like = name if name in ours else "fast" if is_fast(kind) else "slow"
            value = given.get(name, given.get(like))
            rows.append((key, name, ours[like] if value is None else value, value is not None))
    price = finance.energy_price_per_kwh
    is_given = price is not None
    rows.append(("energy_price_per_kwh", None, _ENERGY_PRICE if price is None else price, is_given))
    for key in ("maintenance_share", "life_years", "discount_rate"):
        value = getattr(finance, key)
        rows.append((key, None, value, value != getattr(usual, key)))
    table = DataFrame(rows, columns=["key", "technology", "value", "given"])
    return table.astype({"technology": "str"})


def prices_in_euros(config: Config) -> list[str]:
    """The settings that still hold our assumed prices."""
    table = finance_assumptions(config)
    assumed = table["key"][~table["given"] & table["key"].isin(_PRICES)].unique()
    keys = [f"finance.{key}" for key in assumed]
    for name, usual in SizingScenario().technologies.items():
        kind = config.sizing.brief.technologies[name]
        unchanged = kind.setup_cost == usual.setup_cost or kind.charger_cost == usual.charger_cost
        if unchanged and kind.max_chargers:
            keys.append(f"the costs under sizing.technologies.{name}")
    return keys
