"""The one way in which numba kernels are compiled and cached.

numba keeps machine code until the kernel's own file changes. That code also holds the kernels that
it calls and the constants that it reads, so after an upgrade it could be stale. Here it is kept
until any of the files that went into it changes.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import is_jitted

from chargeplan.common.imports import imported_names


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator for a serial kernel that frees the GIL, with these further options of numba."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher = numba.njit(**{"nogil": True, "no_cfunc_wrapper": True, **options})(function)
        if is_jitted(dispatcher):  # it is not under NUMBA_DISABLE_JIT
            dispatcher._cache = _SourcesCache(function)
        return dispatcher

    return decorate


kernel = compiled()


class _SourcesCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(
            cache_path=self.cache_path,
            filename_base=self._impl.filename_base,
            source_stamp=_sources_hash(function.__module__),
        )


@cache
def _sources_hash(module: str) -> str:
    """A hash of the module, of its imports from its own package, and of all kernels in reach."""
    sources: dict[str, bytes] = {}
    pending = [__name__, module]
    while pending:
        name = pending.pop()
        if name in sources:
            continue
        sources[name] = Path(str(sys.modules[name].__file__)).read_bytes()
        if name == module or _has_kernels(name):
            pending += [
                other
                for other in imported_names(sources[name])
                if _has_kernels(other) or _are_siblings(name, other)
            ]
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()


def _has_kernels(name: str) -> bool:
    if name not in sys.modules or name.partition(".")[0] == "numba":
        return False
    return any(map(is_jitted, list(vars(sys.modules[name]).values())))


def _are_siblings(name: str, other: str) -> bool:
    package = name.rpartition(".")[0]
    return bool(package) and other in sys.modules and other.rpartition(".")[0] == package
