"""The decorators that make a function a named Prefect task. `tasks.steps.Steps` runs them."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import update_wrapper
from typing import Any, Generic, ParamSpec, TypeVar
from uuid import UUID

from prefect import Task

from warehouse.store import Ref

P = ParamSpec("P")
T = TypeVar("T", covariant=True)


class NamedTask(Generic[P, T]):
    """A function that Prefect shows under its own name. It can still be called directly."""

    def __init__(self, function: Callable[P, T]) -> None:
        self.function, self.name = function, function.__name__
        self.module, self.description = function.__module__, function.__doc__
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        return self.function(*args, **kwargs)

    def __reduce__(self) -> str:
        """A Dask worker gets the name, and imports its own copy."""
        return self.name


class CachedTask(NamedTask[P, T]):
    """Runs on a thread or a Dask worker, unless its code and arguments have been seen before."""


class UncachedTask(NamedTask[P, T]):
    """Runs every time in the flow's own thread, so it may open the warehouse and take anything."""


def cached_task(function: Callable[P, T]) -> CachedTask[P, T]:
    """Its arguments must be known to `tasks.keys`, and its result to `warehouse.codec`."""
    return CachedTask(function)


def uncached_task(function: Callable[P, T]) -> UncachedTask[P, T]:
    return UncachedTask(function)


@dataclass(frozen=True)
class Result(Ref[T]):
    """A stored value and the task runs that made it, to which a task given it has an edge."""

    made_by: frozenset[UUID] = frozenset()


@dataclass(frozen=True)
class Visit:
    """A task run's place in the graph, after the task runs `upstream`. `key` is its cache key."""

    task_run: str
    key: str | None
    module: str
    name: str
    description: str | None
    label: str
    upstream: Sequence[str]


def for_prefect(
    named: NamedTask[..., Any] | Visit, template: Task[..., Any], label: str
) -> Task[..., Any]:
    """The Prefect task of one call. The template has the options, and calls the function."""
    task = copy.copy(template)  # a new Task would read and hash its source every time
    task.name, task.description = named.name, named.description
    task.task_key = f"{named.module}.{named.name}"
    # Prefect would fill in anything between braces.
    task.task_run_name = f"{named.name} {label}".strip().replace("{", "(").replace("}", ")")
    return task


def makers(value: Any) -> Iterator[UUID]:
    """The task runs behind every result in a value, however deep in lists and dictionaries."""
    if isinstance(value, Result):
        yield from value.made_by
    elif isinstance(value, Mapping):
        yield from makers(list(value.values()))
    elif isinstance(value, tuple | list):
        for item in value:
            yield from makers(item)
