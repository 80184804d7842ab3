"""Large clips are measured on samples, and resized quickly, without a visible price."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from player.colour.transfer import pq_encode
from player.core.frame import ClipInfo, Transfer
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.media import open_clip
from player.operators import get_operator, make_settings, names
from tests.engines.test_peak_detection import video
from tests.tone import REFERENCE, first_and_thorough, frame_of, play, scenery

SAMPLED = [name for name in names() if get_operator(name).statistics_spec.sampled]
SIZE = 1024, 576


def second_picture(engine, frame, operator, **values):
    return play(engine, [frame, frame], operator, numbers=[1], depth=32, adapt_frames=1, **values)[0] * 255


def measured(engine, light, **values):
    with closing(ClipRenderer(engine, ClipInfo("", *SIZE, 2))) as renderer:
        renderer.observe(0, frame_of(light), make_settings("drago", values))
        return renderer.measurement(0, make_settings("drago", values))


@pytest.mark.parametrize(
    "name", first_and_thorough(["video/hdr10_sky.mp4", "film/blue.hevc", "video/android_hlg.mp4"])
)
def test_samples_move_a_real_picture_by_less_than_a_code(cpu, corpus, name):
    with open_clip(corpus / name) as clip:
        frame = clip.read(0).decimated(2)
    for operator in SAMPLED:
        sampled, plain = (
            second_picture(cpu, frame, operator, statistics=way, peak_percentile=99.9)
            for way in ("auto", "plain")
        )
        assert np.abs(sampled - plain).max() <= 1, operator


def test_the_engines_take_the_same_samples(gl, cpu):
    light = scenery(*SIZE) ** 0.3
    light[1, 1] = 1e6  # between the samples
    exact = measured(REFERENCE, light)
    assert exact.maximum < 1e6 == pytest.approx(measured(cpu, light, statistics="plain").maximum)
    for engine in (gl, cpu):
        found = measured(engine, light)
        assert (found.log_average, found.maximum) == pytest.approx(
            (exact.log_average, exact.maximum), rel=1e-4
        )


def test_a_pattern_that_fools_the_grid_and_a_few_stars_are_measured_in_full(gl, cpu):
    striped, stars = np.full(SIZE[::-1], 10.0), np.zeros(SIZE[::-1])
    striped[:, ::3], stars[1::90, 1::90] = 300, 50
    for engine in (gl, cpu):
        assert measured(engine, striped).log_average == pytest.approx(
            np.exp(np.log(striped).mean()), rel=1e-3
        )
        assert measured(engine, stars).counted == np.count_nonzero(stars)


def padded_video(width, height):
    y, x = np.mgrid[0:height, 0:width]
    luma = 64 + 876 * pq_encode(40 * 10 ** (np.sin(x / 37) * np.cos(y / 23)))
    chroma = 512 + 30 * np.sin(x / 41 + y / 29)[::2, ::2]
    frame = video([luma, chroma, 1024 - chroma], Transfer.PQ, chroma_step=(2, 2), chroma_origin=(0, 0.5))
    return frame, replace(frame, planes=tuple(np.pad(p, ((0, 0), (0, 37)))[:, :-37] for p in frame.planes))


def test_rows_with_gaps_give_the_same_bytes(gl, cpu):
    for engine in (gl, cpu):
        assert np.array_equal(*(play(engine, [frame], "film")[0] for frame in padded_video(203, 77)))


@pytest.mark.parametrize("size", [(400, 226), (200, 113), (90, 51)])
def test_a_quick_picture_is_close_to_the_exact_one(gl, size):
    frame, settings, pictures = padded_video(600, 338)[1], make_settings("film"), []
    with closing(ClipRenderer(gl, ClipInfo("", *frame.size))) as renderer:
        for preview in (False, True, False):
            pictures.append(
                renderer.draw(0, frame, settings, RenderTarget(size, preview=preview)).read().astype(int)
            )
    assert 0 < np.abs(pictures[1] - pictures[0]).max() <= 4
    assert np.array_equal(pictures[0], pictures[2])
