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
    return all_modules().get(name)


def all_modules() -> dict[str, Path]:
    return _modules(_ROOT)


@cache
def _modules(root: Path) -> dict[str, Path]:
    """Listed once, since a run asks for thousands of names."""
    paths = (path for package in _PACKAGES for path in (root / package).rglob("*.py"))
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }


@cache
def imported_names(source: bytes) -> list[str]:
    """Each module that the source imports, and each imported name as if it were a module.

    Only the import statements are parsed: whole modules would cost each run half a second.
    """
    return [name for statement in _STATEMENT.findall(source) for name in _names_in(statement)]


@cache
def _names_in(statement: bytes) -> list[str]:
    try:
        [node] = ast.parse(statement).body
    except SyntaxError:
        return []  # a line of prose
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom) and node.module:
        return [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return []
