"""What registers' words say of a plug's speed. Patterns are matched as those of `words.py` are."""

import re

import numpy as np
from pandas import Series

from chargeplan.sources.registers.words import as_words, words_of

DIRECT = (
    r"\b(?:ccs|combo|cha ?de ?mo|dc(?:fc)?\d*|hpc|supercharger|gleichstrom|(?:level|l) ?3|mode ?4)"
)
_RAPID = r"rapid|ultra|schnell|snel|hurtig|snabb|szybk|veloce|\bpika|high power"
_SLOW = (
    r"\b(?:ac\d*|(?:level|l) ?[12]|mode ?[123]|t[23]|typ(?:e|o)? ?[123]|e ?f|cee)\b|slow|standard"
    r"|normal|lent[aeo]|langsam|regul|woln|trickle|destination|mennekes|schuko|j ?1772|[13] phase"
    r"|3 pin|domestic|wechselstrom|accel|lamp|gewone|nema"
)
_SEMI = r"(?:semi|quick) ?(?:rapid|fast|snel|hurtig|snabb|veloce)\w*"


def speed_in_words(text: Series) -> Series:
    """1 for fast, 0 for slow, NaN where the words do not say.

    In Britain "fast" is 7 to 22 kW, and "rapid" is what is fast here. So "fast" is slow in a
    column that also speaks of rapid chargers.
    """
    words = as_words(text).str.replace(_SEMI, "slow", regex=True)
    is_british = words.str.contains(r"\brapid\b").any()
    is_slow = words.str.contains(_SLOW) | words.str.contains(r"\bfast")
    is_fast = words.str.contains(f"{DIRECT}|{_RAPID}")
    if not is_british:
        is_fast |= words.str.contains(r"\bfast") & ~words.str.contains(r"\bac\b")
    return Series(np.select([is_fast, is_slow], [1, 0], np.nan), text.index)


def is_direct(text: object) -> bool:
    """Whether a plug's or a current's name is one of direct current."""
    return bool(re.search(rf"{DIRECT}|combo|4 ?dc", words_of(str(text))))
