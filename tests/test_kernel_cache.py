"""Compiled kernels are never stale, and a cache that fails costs only time."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

CALLER = """
from populations.kernel import kernel
from {0}.called import inner
@kernel
def outer(): return inner()
"""
CALLED = "from populations.kernel import kernel\n@kernel\ndef inner(): return {1}"
FULL = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10));"


@pytest.mark.parametrize("package", ["fleets", "populations"])
@pytest.mark.slow
def test_a_change_to_a_called_file_a_damaged_cache_and_a_full_disk(package, tmp_path):
    pytest.importorskip("resource")
    for each in ("fleets", "populations", "mixfish"):
        shutil.copytree(ROOT / each, tmp_path / each, ignore=shutil.ignore_patterns("__py*"))
    copy = tmp_path / package
    (copy / "caller.py").write_text(CALLER.format(package))

    def value_after(number, first=""):
        (copy / "called.py").write_text(CALLED.format(package, number))
        script = f"{first}from {package}.caller import outer; print(outer())"
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        return int(
            subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=env)
        )

    assert [value_after(1), value_after(2)] == [1, 2]
    saved = list(tmp_path.glob("cache/*/*.nbc"))
    assert len(saved) == 1
    # A machine with other vectors may share the cache, and must not load this one's kernels.
    value_after(2, "import sys, populations.kernel as k; k.HAS_AVX512 = not k.HAS_AVX512;")
    assert len(list(tmp_path.glob("cache/*/*.nbc"))) == 2
    for file in saved:
        file.write_bytes(b"damaged")
    assert [value_after(2), value_after(3, FULL)] == [2, 3]
