from itertools import combinations, pairwise

import numpy as np
import pytest

from player.engines import measure_frame
from player.engines.reference import measure
from player.engines.scene_cuts import edges_of, is_cut
from player.media import open_clip
from tests.tone import PHOTOGRAPHS, first_and_thorough, photograph, scenery


def cut(before, after):
    return is_cut(edges_of(measure(before).thumbnail), edges_of(measure(after).thumbnail))


def boxed(light):
    return np.pad(light, ((len(light) // 6,) * 2, (0, 0), (0, 0)))


def changes_within_a_shot(light):
    height, width = light.shape[:2]
    lamp = light.copy()
    lamp[height // 4 : height * 3 // 4, : width // 2] *= 30
    typical = np.median(light)
    yield "fade", light, light * 0.3
    yield "end of a fade", light * 4e-4 / typical, light * 2e-4 / typical
    yield "flash", light, light * 4 + 3 * typical
    yield "white-out", light, np.full_like(light, 1000)
    yield "lamp", light, lamp
    for share in (0.015, 0.05, 0.11):
        across, down = round(width * share), round(height * share / 2)
        yield f"pan of {share}", light[down:, across:], light[: height - down, : width - across]
    yield "pan between bars", boxed(light[:, 20:]), boxed(light[:, :-20])


@pytest.mark.parametrize("seed", range(4))
def test_made_up_shots(seed):
    light, other = scenery(480, 270, seed), scenery(480, 270, seed + 10)
    assert [name for name, *pair in changes_within_a_shot(light) if cut(*pair)] == []
    assert cut(light, other)
    assert cut(boxed(light), boxed(other))


def test_photographs(corpus):
    lights = {name: photograph(corpus, name)[::2, ::2] for name in PHOTOGRAPHS}
    for name, light in lights.items():
        assert [change for change, *pair in changes_within_a_shot(light) if cut(*pair)] == [], name
    assert [pair for pair in combinations(lights, 2) if not cut(*map(lights.get, pair))] == []


@pytest.mark.parametrize(
    "name",
    first_and_thorough(
        [
            "video/hdr10plus_bike.mp4",
            "video/hdr10_sky.mp4",
            "video/hdr10_sdr_container.mp4",
            "video/iphone16_hlg_spatial_audio.mov",
            "video/hdr10_av1.mp4",
            "sequences/blender_donut",
        ]
    ),
)
def test_real_single_shots_have_no_cut(corpus, name):
    with open_clip(corpus / name) as clip:
        edges = [edges_of(measure_frame(clip.read(number)).thumbnail) for number in clip.info.numbers]
    assert [index for index, pair in enumerate(pairwise(edges)) if is_cut(*pair)] == []
