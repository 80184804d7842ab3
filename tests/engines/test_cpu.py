import numpy as np
import pytest

from player.engines.cpu import CpuEngine
from tests.tone import GLOBAL, REFERENCE, first_and_thorough, first_frame, options_of, play, scenery, show

SHARED_OPTIONS = [
    {"exposure": 2, "highlights": "keep-hue"},
    {"saturation": 0, "transfer": "power", "gamma": 3},
    {"saturation": 1.5, "exposure": -3, "size": (77, 51)},
    {"depth": 16},
]


def codes_from_untiled_reference(cpu, frame, operator, **values):
    untiled = {**values, "tiling": False} if operator == "drago" else values
    difference = show(cpu, frame, operator, **values) - show(REFERENCE, frame, operator, **untiled)
    return np.abs(difference).max() / (257 if values.get("depth") == 16 else 1)


@pytest.mark.parametrize("operator", GLOBAL)
def test_within_one_code_with_each_option(cpu, operator):
    light = np.pad(scenery(), ((3, 3), (0, 0), (0, 0)))
    for values in ({}, *SHARED_OPTIONS, *options_of(operator)):
        assert codes_from_untiled_reference(cpu, light, operator, **values) <= 1, values


@pytest.mark.parametrize(
    "name", first_and_thorough(["video/sparks_dovi_8.mp4", "radiance/memorial.hdr", "exr/Desk.exr"])
)
def test_within_one_code_on_real_files(cpu, corpus, name):
    for operator in GLOBAL:
        assert codes_from_untiled_reference(cpu, first_frame(corpus / name), operator) <= 1, operator


def test_local_operators_use_the_reference(cpu):
    assert codes_from_untiled_reference(cpu, scenery(), "durand") <= 1


def test_the_number_of_threads_changes_no_byte():
    frames = [scenery(900, 701) * 3**n for n in range(2)]
    assert np.array_equal(play(CpuEngine(threads=1), frames), play(CpuEngine(threads=3), frames))
