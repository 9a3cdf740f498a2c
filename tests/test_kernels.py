import subprocess
import sys
from pathlib import Path

import chargeplan

KERNEL = "from chargeplan.common.kernels import kernel\n{imports}\n\n@kernel\ndef {body}\n"
FILES = {
    "low/steps.py": "STEP = 1\n",
    "low/inner.py": KERNEL.format(
        imports="from low.steps import STEP", body="inner(x):\n    return x + STEP"
    ),
    "mid/middle.py": KERNEL.format(
        imports="from low.inner import inner", body="middle(x):\n    return inner(x)"
    ),
    "top/outer.py": KERNEL.format(
        imports="from mid.middle import middle", body="outer(x):\n    return 10 * middle(x)"
    ),
}
PROGRAM = "from top.outer import outer; print(outer(2), sum(outer.stats.cache_hits.values()))"


def test_a_kernel_is_compiled_again_when_its_callee_or_a_constant_of_that_changes(tmp_path):
    def value_and_cache_hits():
        paths = f"import sys; sys.path.append({str(Path(chargeplan.__file__).parents[1])!r}); "
        line = [sys.executable, "-B", "-c", paths + PROGRAM]
        return subprocess.check_output(line, cwd=tmp_path, text=True).split()

    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert value_and_cache_hits() == ["30", "0"]
    assert value_and_cache_hits() == ["30", "1"]
    (tmp_path / "low/inner.py").write_text(FILES["low/inner.py"].replace("x + ", "x * "))
    assert value_and_cache_hits() == ["20", "0"]
    (tmp_path / "low/steps.py").write_text("STEP = 4\n")
    assert value_and_cache_hits() == ["80", "0"]
