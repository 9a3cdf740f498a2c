"""YAML as people and Windows editors save it, read within the limits."""

import re
from pathlib import Path
from typing import Any

import yaml

from chargeplan.common import limits
from chargeplan.common.text import decode, detect_encoding, is_garbled
from chargeplan.errors import InputError

# In double quotes YAML takes a backslash for an escape, so "data\new.csv" would hold a line break.
_WINDOWS_PATH = re.compile(r'(?<=[\s\[{,])"([^"\n\\]*(?:\\[^"\n\\]+)+\.\w{2,8})"')
_ESCAPE = re.compile(r"\\(x[0-9A-F]{2}|u[0-9a-fA-F]{4})")
_ODD_SPACE = re.compile(
    r"(?m)^[ \u00a0]+|(?<=[:,-])[\u00a0\t][ \u00a0\t]*|[ \u00a0\t]{1,200}(?=#|$)"
)


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, and what would unfold to more than the limits allow."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.depth = self.aliases = self.values = 0
        self.sizes: dict[int, int] = {}

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self.values
        self.depth += 1
        self._check(self.depth, limits.MAX_NESTING, "levels of nesting", event)
        node = super().compose_node(parent, index)
        self.depth -= 1
        if isinstance(event, yaml.AliasEvent):
            self.aliases += 1
            # A node without a size is still open: it contains itself, without end.
            self.values += self.sizes.get(id(node), limits.MAX_YAML_VALUES)
        else:
            self.values += 1
            self.sizes[id(node)] = self.values - before
        self._check(self.aliases, limits.MAX_YAML_ALIASES, "aliases", event)
        self._check(self.values, limits.MAX_YAML_VALUES, "values, with aliases unfolded", event)
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    @staticmethod
    def _check(amount: int, limit: int, unit: str, event: Any) -> None:
        if amount > limit:
            problem = f"over the limit of {limit:,} {unit}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)


def _whole_number(loader: _Loader, node: Any) -> int | str:
    """010 is an id or ten, never eight; 7:30 is not 450."""
    is_plain = re.fullmatch(r"[-+]?(0|[1-9][\d_]*)", node.value)
    return loader.construct_yaml_int(node) if is_plain else node.value


_TAG = "tag:yaml.org,2002:"
# `yes` and `no` stay the OpenStreetMap values that they are, and a date stays text.
_Loader.add_constructor(
    _TAG + "bool",
    lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value),
)
_Loader.add_constructor(_TAG + "timestamp", lambda _, node: node.value)
_Loader.add_constructor(_TAG + "int", _whole_number)


def read_yaml(path: Path) -> Any:
    size = path.stat().st_size
    limits.check_limit(str(path), size, limits.MAX_CONFIG_BYTES, "bytes", "Give a pipeline.yaml.")
    raw = path.read_bytes()
    if is_garbled(text := decode(raw), detect_encoding([raw])):
        raise InputError(f"{path} is in a code page that cannot be told. Save it as UTF-8.")
    return parse_yaml(text, str(path))


def parse_yaml(text: str, where: str) -> Any:
    try:
        return yaml.load(_tidied(text), _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = "Mend the YAML there."
        if "'\\t'" in str(error.problem):
            remedy = "Indent with spaces, not tabs."
        elif "escape" in str(error.problem):
            remedy = "Write a path with / or in single quotes."
        raise InputError(f"{where}{line}: {error.problem}. {remedy}") from None
    except (yaml.YAMLError, ValueError, AttributeError, TypeError):
        raise InputError(f"{where} is not YAML. Save it as plain text.") from None


def _tidied(text: str) -> str:
    text = re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip("\x1a\0"))
    text = _ODD_SPACE.sub(lambda spaces: " " * len(spaces[0]), text)
    return _WINDOWS_PATH.sub(
        lambda path: path[0] if _ESCAPE.search(path[0]) else path[0].replace("\\", "\\\\"), text
    )
