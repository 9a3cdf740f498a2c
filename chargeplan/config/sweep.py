"""A sweep's scenarios: every named set of overrides, crossed with a grid."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from chargeplan.common.limits import MAX_SCENARIOS
from chargeplan.config import Config, load_config
from chargeplan.config.files import redacted
from chargeplan.config.load import require_files
from chargeplan.errors import InputError


@dataclass(frozen=True)
class Scenario:
    """`varied` maps each key to its value as text, with URLs cut short."""

    name: str
    varied: dict[str, str]
    config: Config


def sweep_scenarios(
    path: Path, vary: Sequence[str] = (), overrides: Sequence[str] = ()
) -> list[Scenario]:
    """All scenarios, validated. `vary`, as `KEY=A,B,C`, replaces the file's whole sweep."""
    settings = load_config(path, overrides).sweep
    grid = {key: [_as_text(value) for value in values] for key, values in settings.grid.items()}
    named = {
        name: {key: _as_text(value) for key, value in (own or {}).items()}
        for name, own in settings.scenarios.items()
    }
    if vary:
        grid, named = {}, {}
        for key, listed in map(_split, vary):
            grid[key] = list(dict.fromkeys(grid.get(key, []) + listed))
    if not grid and not named:
        raise InputError(f"{path} has no sweep. Add sweep.grid, or give --vary KEY=A,B,C.")
    size = math.prod(map(len, grid.values())) * max(len(named), 1)
    if size > MAX_SCENARIOS:
        raise InputError(
            f"The sweep has {size:,} scenarios; the limit is {MAX_SCENARIOS:,}. Vary fewer values."
        )
    scenarios = []
    for (name, own), values in product((named or {"": {}}).items(), product(*grid.values())):
        point = dict(zip(grid, values, strict=True))
        label = redacted(" ".join([name, *(f"{k}={v}" for k, v in point.items())]).strip())
        varied = own | point
        try:
            if fixed := [key for key in varied if key.split(".")[0] in ("sweep", "execution")]:
                raise InputError(f"{fixed[0]} holds for the whole sweep. Use --set for it.")
            config = load_config(path, [*overrides, *(f"{k}={v}" for k, v in varied.items())])
            require_files(config)
        except InputError as error:
            raise InputError(f"Scenario {label}: {error}") from None
        scenarios.append(Scenario(label, {k: redacted(v) for k, v in varied.items()}, config))
    return scenarios


def _as_text(value: Any) -> str:
    """YAML that reads back as the value; plain words stand without quotes."""
    if isinstance(value, float):
        return repr(value) if "e" not in repr(value) else f"{value:.17e}"
    plain = isinstance(value, str) and value.isidentifier()
    if plain and value.lower() not in ("null", "true", "false"):
        return str(value)
    return json.dumps(value, ensure_ascii=False, default=str)


def _split(option: str) -> tuple[str, list[str]]:
    """Commas inside brackets or quotes belong to a value."""
    key, _, text = option.partition("=")
    values, depth, quote = [""], 0, ""
    for letter in text:
        if quote or (letter in "\"'" and values[-1].strip()[-1:] in ("", *"[{,:")):
            quote = "" if letter == quote else quote or letter
        else:
            depth += (letter in "[{") - (letter in "]}")
        if letter == "," and not depth and not quote:
            values.append("")
        else:
            values[-1] += letter
    if not key.strip() or not all(value.strip() for value in values):
        raise InputError(f"--vary {redacted(option)} needs the form KEY=A,B,C, such as seed=1,2,3.")
    return key.strip(), [value.strip() for value in values]
