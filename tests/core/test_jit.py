import os
import subprocess
import sys

import numba
import pytest

from player.core import jit

KERNEL = """
import sys
import numpy as np
from helper import factor
from player.core.jit import cached_jit

def scaled(values):
    return values * factor()

compiled = cached_jit(scaled)
print(compiled(np.ones(2))[0], sum(compiled.stats.cache_hits.values()), "scipy.linalg" in sys.modules)
"""


@pytest.mark.skipif(
    numba.version_info.short not in jit._CHECKED_RELEASES, reason="numba's own cache is in use"
)
def test_cached_code_loads_without_the_compiler_and_follows_its_helpers(tmp_path):
    def run():
        done = subprocess.run([sys.executable, "-B", tmp_path / "kernel.py"], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    def write_helper(factor, time):
        (tmp_path / "helper.py").write_text(f"import numba\nfactor = numba.njit(lambda: {factor})")
        os.utime(tmp_path / "helper.py", (time, time))

    (tmp_path / "kernel.py").write_text(KERNEL)
    later = (tmp_path / "kernel.py").stat().st_mtime + 10
    write_helper(2, later)
    assert run()[:2] == ["2.0", "0"]
    assert run() == ["2.0", "1", "False"]
    write_helper(3, later + 10)
    assert run()[:2] == ["3.0", "0"]
