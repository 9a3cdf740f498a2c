"""Which of our modules a module imports, read from its source without running it."""

import ast
import re
from functools import cache
from pathlib import Path

_STATEMENT = re.compile(rb"^ *((?:from \S+ )?import (?:\([^)]*\)|.*))", re.MULTILINE)
_PACKAGES = ("chargeplan", "flows", "tasks", "warehouse")
_ROOT = Path(__file__).parents[2]


def module_file(name: str) -> Path | None:
    """The source file of one of our modules; None for any other name."""
    steps = name.split(".")
    if steps[0] not in _PACKAGES:
        return None
    base = _ROOT.joinpath(*steps)
    return next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)


@cache
def imported_names(source: bytes) -> list[str]:
    """Each module that the source imports, and each imported name as if it were a module.

    Only the import statements are parsed: whole modules would cost each run half a second.
    """
    names = []
    for statement in _STATEMENT.findall(source):
        try:
            [node] = ast.parse(statement).body
        except SyntaxError:
            continue  # a line of prose
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names
