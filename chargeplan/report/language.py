"""The words, numbers and money of the council's pages, in the council's language."""

import io
import math
from collections.abc import Iterable
from datetime import date
from functools import cache
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files

from babel import Locale
from babel.dates import format_date
from babel.lists import format_list
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import format_decimal, get_currency_symbol

from chargeplan.config.pipeline import Config
from chargeplan.report.blocks import NONE

CATALOGUES = files("chargeplan.report") / "locales"
_SPACE = "\N{NO-BREAK SPACE}"


@cache
def _translations(code: str) -> NullTranslations:
    """Compiled on first use, so that the .po files are all that there is to keep and to ship."""
    if code == "en":
        return NullTranslations()
    with (CATALOGUES / code / "LC_MESSAGES" / "chargeplan.po").open("rb") as file:
        write_mo(compiled := io.BytesIO(), read_po(file))
    compiled.seek(0)
    return GNUTranslations(compiled)


def is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def target_decimals(share: float) -> int:
    """One where the planner gave one, so that a target of 99.5% does not read as 100%."""
    return 1 if is_known(share) and round(1000 * share) % 10 else 0


class Language:
    """Call it `say`: messages are extracted from calls of `say(...)` and `say.plural(...)`."""

    def __init__(self, code: str = "en", currency: str = "EUR") -> None:
        self.code, self.currency = code, currency
        self.locale = Locale.parse("en_GB" if code == "en" else code)
        self.symbol = get_currency_symbol(currency, self.locale)
        self.symbol_leads = self.locale.currency_formats["standard"].pattern.startswith("¤")
        self._translations = _translations(code)

    def __call__(self, message: str, /, **values: object) -> str:
        return self._translations.gettext(message).format(**values)

    def plural(self, one: str, many: str, count: float, /, **values: object) -> str:
        """The form that fits the count, which the message calls `n`."""
        message = self._translations.ngettext(one, many, round(count))
        return message.format(n=self.number(count), **values)

    def number(self, value: float | None, decimals: int = 0) -> str:
        if value is None or not is_known(value):
            return NONE
        rounded = round(float(value), decimals) + 0.0  # which turns -0 into 0
        return format_decimal(rounded, f"#,##0.{'0' * decimals}".rstrip("."), self.locale)

    def percent(self, share: float | None, decimals: int = 0) -> str:
        if share is None or not is_known(share):
            return NONE
        suffix = self.locale.percent_formats[None].suffix[0]
        return self.number(100 * share, decimals) + suffix

    def target(self, share: float) -> str:
        return self.percent(share, target_decimals(share))

    def money(self, amount: float | None) -> str:
        """Any text can be the currency; one that Babel knows gets its local symbol."""
        if amount is None or not is_known(amount):
            return NONE
        if not self.symbol_leads:
            return f"{self.number(amount)}{_SPACE}{self.symbol}"
        sign = "-" if round(amount) < 0 else ""
        gap = _SPACE if self.symbol[-1].isalpha() else ""
        return f"{sign}{self.symbol}{gap}{self.number(abs(amount))}"

    def measure(self, value: float | None, unit: str, decimals: int = 0) -> str:
        return f"{self.number(value, decimals)}{_SPACE}{unit}" if is_known(value) else NONE

    def listed(self, items: Iterable[str]) -> str:
        return format_list(list(items), locale=self.locale)

    def date(self, day: date) -> str:
        return format_date(day, "long", self.locale)


def council_language(config: Config) -> Language:
    return Language(config.language, config.currency)


def english(config: Config) -> Language:
    """For the annex, the console and the artifacts."""
    return Language("en", config.currency)
