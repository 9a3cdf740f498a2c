"""The libraries that results depend on: all that chargeplan declares, but for its machinery."""

import re
import tomllib
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

# These start, serve and show a run. Any other dependency counts, also one that is added later.
_MACHINERY = {"cronsim", "filelock", "httpx", "prefect", "rich", "starlette", "typer", "uvicorn"}
_PROJECT_FILE = Path(__file__).parents[1] / "pyproject.toml"


@cache
def library_versions() -> dict[str, str]:
    versions = {}
    for name in sorted(declared_libraries() - _MACHINERY):
        with suppress(PackageNotFoundError):  # such as one for another operating system
            versions[name] = version(name)
    return versions


def declared_libraries() -> set[str]:
    """A checkout's own list counts, since it may be newer than what was installed from it."""
    project = {}
    with suppress(FileNotFoundError):
        project = tomllib.loads(_PROJECT_FILE.read_text(encoding="utf-8")).get("project", {})
    if project.get("name") == "chargeplan":
        lines = project["dependencies"]
    else:
        lines = [line for line in requires("chargeplan") or () if "extra ==" not in line]
    return {re.split(r"[^\w.-]", line)[0].lower() for line in lines}
