"""Limits on input, set well above real use and checked before memory is taken."""

import re

from chargeplan.errors import InputError

MB = 1_000_000

MAX_AREA_KM2 = 50_000

# A national register is about 150 MB, and a national feed's stop_times.txt a few GB.
MAX_FILE_BYTES = 2_000 * MB
MAX_UNPACKED_BYTES = 2_000 * MB
# OpenStreetMap extracts, rasters and GTFS feeds are read in pieces, so they may be larger.
MAX_STREAMED_BYTES = 20_000 * MB
# Real tables pack about 5 to 50 times. Below the floor the ratio does not matter.
MAX_PACKING_RATIO = 200
PACKING_RATIO_FLOOR_BYTES = 50 * MB
MAX_ARCHIVE_MEMBERS = 10_000

MAX_RECORD_CHARACTERS = 8_000_000
MAX_TABLE_COLUMNS = 16_384
MAX_TABLE_CELLS = 100_000_000
MAX_FEATURES = 5_000_000
MAX_MATRIX_ZONES = 10_000
MAX_RASTER_CELLS = 25_000_000
# A national register in pages of 100 places has about a thousand.
MAX_PAGES = 1_000

MAX_ALTERNATIVES = 20_000_000
MAX_DRAWN_STATIONS = 2_000_000_000  # over all alternatives
MAX_SCENARIOS = 10_000

MAX_NESTING = 100
MAX_CONFIG_BYTES = 1 * MB
MAX_YAML_ALIASES = 200
MAX_YAML_VALUES = 100_000

CUT_IT = "Cut it to the region around the area."


def check_limit(name: str, amount: float, limit: int, unit: str, remedy: str) -> None:
    """Refuse an input that is past a limit."""
    if amount > limit:
        raise InputError(f"{name} has {amount:,.0f} {unit}, over the limit of {limit:,}. {remedy}")


def check_nesting(text: str, name: str) -> None:
    """Refuse JSON whose brackets go deeper than the limit."""
    if text.count("[") + text.count("{") <= MAX_NESTING:
        return
    depth = 0
    for token in re.findall(r'"(?:[^"\\]++|\\.)*+"?|([][{}])', text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if depth > MAX_NESTING:
            raise too_deep(name)


def too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested deeper than the limit of {MAX_NESTING}. Export it again.")


def has_entities(name: str) -> InputError:
    """Entities can unfold without bound, or point to other files."""
    return InputError(f"{name} is XML that defines entities, which are not read. Export it again.")
