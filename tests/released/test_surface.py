"""Whatever release 0.1.0 offered is still there. Anything may be added to it."""

import pytest

from chargeplan.config import Config
from flows.cli.commands import app
from tests.released import surface
from tests.released.surface import lost, released
from warehouse.database import transaction


@pytest.mark.parametrize(
    ("today", "complaint"),
    [
        (lambda a, b, c=1, *, d=None, e=2: 0, None),
        (lambda a, b=2, c=1, f=3, *, d=None: 0, None),
        (lambda b, a, c=1, *, d=None: 0, "positional"),
        (lambda a, b, c=1: 0, "d is gone"),
        (lambda a, b, c=1, *, d=None, e: 0, "now also e"),
        (lambda a, b, c=2, *, d=None: 0, "was 1, is 2"),
    ],
)
def test_the_comparison_allows_additions_and_nothing_else(today, complaint):
    before = surface.describe_arguments(lambda a, b, c=1, *, d=None: 0)
    found = lost(before, surface.describe_arguments(today))
    assert any(complaint in line for line in found) if complaint else not found


def test_exported_and_documented_names_and_the_flows_keep_their_arguments():
    names = released("names")
    assert lost(names, {name: surface.describe_name(name) for name in names}) == []


def test_commands_keep_their_arguments_and_flags():
    assert lost(released("commands"), surface.describe_commands(app)) == []


def test_every_key_and_word_of_pipeline_yaml_is_still_known():
    assert lost(released("keys"), surface.describe_keys(Config)) == []


def test_explore_keeps_its_steps():
    assert lost(released("steps"), surface.describe_steps()) == []


def test_the_warehouse_keeps_its_tables_views_and_columns(tmp_path, database):
    for path in (tmp_path / "new.duckdb", database):
        with transaction(path) as connection:
            assert lost(released("tables"), surface.describe_tables(connection)) == []
            for table in released("tables"):
                connection.execute(f"FROM {table} LIMIT 1")
