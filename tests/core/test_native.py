import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.native import compiled, maths
from tests.core.kernel_checks import ARM_TARGETS, external_symbols

ROOT = Path(__file__).parents[2]

FUNCTIONS = {
    "log2": (maths.log2, np.log2, np.geomspace(1e-30, 1e30, 4001), {"abs": 1e-5}),
    "exp2": (maths.exp2, np.exp2, np.linspace(-100, 100, 4001), {"rel": 5e-6}),
    "sqrt": (maths.sqrt, np.sqrt, np.linspace(0, 9, 4001), {"rel": 1e-7}),
}


def each_value(code, function):
    with code.across_split(code.integer("count")) as x:
        code.array("out")[x] = function(code.array("values").lanes(x))


def applied(function, values):
    out = np.full(len(values) + 8, -7, np.float32)
    compiled(each_value, function)({"values": values, "out": out, "count": len(values)})
    assert (out[len(values) :] == -7).all()
    return out[: len(values)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_agree_with_numpy(name):
    ours, theirs, values, tolerance = FUNCTIONS[name]
    values = values.astype(np.float32)
    assert applied(ours, values) == pytest.approx(theirs(values.astype(float)), **tolerance)


def long_chain(x, xp=maths):
    """Early values are needed again late, so they must be spilled across several partitions."""
    first = y = xp.sqrt(x + 1)
    for step in range(12):
        y = xp.sqrt(y + 1 / (y + step)) + xp.maximum(first, 2)
    return y - x


@given(st.integers(8, 700))
def test_a_body_split_by_loop_fission_gives_the_same_at_any_width(count):
    values = np.linspace(0, 9, count, dtype=np.float32)
    assert applied(long_chain, values) == pytest.approx(long_chain(values, np), abs=1e-5)


def test_an_array_of_the_wrong_kind_is_refused():
    for values in (np.zeros(16), np.zeros(32, np.float32)[::2]):
        with pytest.raises(TypeError, match="whole rows of float32"):
            applied(maths.sqrt, values)


@pytest.mark.parametrize("index", [-1, 16])
def test_the_suites_guard_pages_catch_a_read_just_outside_an_array(index):
    script = f"""
import numpy as np
from player.core.native import compiled
from tests.core.kernel_checks import checking
def stray(code):
    code.array("out")[0] = code.array("values")[code.integer("index")]
arrays = {{"values": np.zeros(32, np.float32)[8:24], "out": np.zeros(1, np.float32)}}
with checking():
    compiled(stray)({{**arrays, "index": 15}})
    print("inside", flush=True)
    compiled(stray)({{**arrays, "index": {index}}})
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert result.returncode and "inside" in result.stdout


def reads_its_own_store(code):
    with code.across_split(code.integer("count")) as x:
        code.array("out")[x] = code.array("values").lanes(x)
        code.array("values")[x] = long_chain(code.array("out").lanes(x))


def test_the_suite_catches_a_kernel_that_loop_fission_would_change():
    arrays = {"values": np.arange(64, dtype=np.float32), "out": np.zeros(64, np.float32)}
    with pytest.raises(AssertionError, match="reads_its_own_store"):
        compiled(reads_its_own_store)({**arrays, "count": 64})


@pytest.mark.parametrize("triple", ARM_TARGETS)
def test_the_suite_would_see_a_library_call_on_arm(triple):
    def remainder(code):
        value = code["value"]
        code.array("out")[0] = value.writer.value(value.kind, f"frem {value}, {code['other'].name}")

    assert [name.lstrip("_") for name in external_symbols((remainder,), triple)] == ["fmodf"]
