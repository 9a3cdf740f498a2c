import pytest

from chargeplan.optimise import space


@pytest.fixture
def searching(monkeypatch):
    """Small spaces are searched like large ones, so that enumeration can check the search."""
    monkeypatch.setattr(space, "_LISTED", 0)


@pytest.fixture(params=["listed", "searched"])
def either_way(request):
    if request.param == "searched":
        request.getfixturevalue("searching")
    return request.param
