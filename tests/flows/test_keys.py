import pytest

from chargeplan.sources.zones import read_zones
from tasks import keys, libraries


@pytest.mark.parametrize("name", ["pyogrio", "openpyxl", "h5py", "pyarrow", "networkx", "numba"])
def test_an_upgraded_library_changes_the_key(monkeypatch, name):
    before = keys.cache_key(read_zones, ())
    installed = libraries.version
    monkeypatch.setattr(libraries, "version", lambda n: "99" if n == name else installed(n))
    monkeypatch.setattr(keys, "library_versions", libraries.library_versions.__wrapped__)
    assert keys.cache_key(read_zones, ()) != before


def test_a_new_dependency_counts_without_being_listed_again(monkeypatch, tmp_path):
    project = tmp_path / "pyproject.toml"
    monkeypatch.setattr(libraries, "_PROJECT_FILE", project)
    assert "pyogrio" in libraries.declared_libraries()  # a wheel has no such file
    project.write_text('project = {name = "chargeplan", dependencies = ["Pytest>=1", "rich"]}')
    assert libraries.library_versions.__wrapped__() == {"pytest": pytest.__version__}
