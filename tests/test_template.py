import re

import pytest

from chargeplan.config import load_config
from chargeplan.config.template import for_place

TEXT = for_place("Elm, Land")
EXAMPLES = re.findall(r"^ *# [a-z_]+: .*$", TEXT, re.MULTILINE)


@pytest.mark.parametrize("line", EXAMPLES, ids=lambda line: line.split()[1])
def test_each_commented_example_is_a_setting_that_changes_something(tmp_path, line):
    path = tmp_path / "pipeline.yaml"
    path.write_text(TEXT, encoding="utf-8")
    before = load_config(path)
    path.write_text(TEXT.replace(line, line.replace("# ", "", 1)), encoding="utf-8")
    assert load_config(path) != before
