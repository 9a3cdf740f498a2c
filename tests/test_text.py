import pytest

from chargeplan.common.text import some_percent


@pytest.mark.parametrize(
    ("share", "words"), [(1e-9, "under 0.1%"), (0.00099, "under 0.1%"), (0.001, "0.1%")]
)
def test_a_small_share_never_reads_as_nothing(share, words):
    assert some_percent(share) == words
