"""Decoding and statistics: every engine against the reference, and the reference against examples."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from player.colour.linear_light import to_light
from player.colour.transfer import pq_decode, pq_encode
from player.core.frame import Frame, Layout, Signal, Transfer, as_matrix, scaling
from player.core.scene import Scene
from player.engines.base import Decoding, Fixation
from player.engines.reference import measure
from tests.tone import REFERENCE, colour, frame_of, scenery

BT2020 = as_matrix(
    [[1.660491, -0.587641, -0.072850], [-0.124550, 1.132900, -0.008349], [-0.018151, -0.100579, 1.118730]]
)


@pytest.fixture(params=["gl", "cpu"])
def engine(request):
    return request.getfixturevalue(request.param)


def video(planes, transfer, bits=10, **siting):
    scale = 2.0 ** (bits - 10)
    to_rgb = np.array(
        [[1, 0, 1.4746], [1, -0.0593 * 1.8814 / 0.678, -0.2627 * 1.4746 / 0.678], [1, 1.8814, 0]]
    )
    matrix = to_rgb / (np.array([876, 896, 896]) * scale)
    signal = Signal(as_matrix(matrix), tuple(-matrix @ [64, 512, 512] * scale), transfer, **siting)
    return Frame(
        Layout.VIDEO, tuple(np.array(p, np.uint16 if bits > 8 else np.uint8) for p in planes), BT2020, signal
    )


def assert_same_light(engine, frame, size=None, decoding=Decoding()):  # noqa: B008
    ours, exact = (
        e.load(frame, decoding, size or frame.size).draw_light().read() for e in (engine, REFERENCE)
    )
    assert (np.abs(ours - exact) <= 1e-3 * exact.max(axis=-1, keepdims=True) + 1e-5).all()


def assert_same_statistics(engine, light, fixation=None):
    frame = frame_of(light)
    ours, exact = (
        e.load(frame, Decoding(), frame.size).start_measuring(fixation)() for e in (engine, REFERENCE)
    )
    assert ours.counted == exact.counted
    for name in ("log_average", "mean_rgb", "minimum", "maximum"):
        assert getattr(ours, name) == approx(getattr(exact, name), rel=1e-4), name
    assert ours.percentile(99) == approx(exact.percentile(99), rel=1e-3)


def test_pq_examples():
    assert pq_decode([0.25, 0.5, 0.75]) == approx([5.1542, 92.246, 983.38], rel=1e-4)
    assert pq_encode([100, 203, 1000, 0]) == approx([0.50808, 0.58069, 0.75183, 7.3096e-7], rel=1e-4)


@pytest.mark.parametrize(
    ("transfer", "greys", "coloured"),
    [
        (Transfer.PQ, (0, 203.70, 983.38, 10000), (279.22, 59.578, 14.235)),
        (Transfer.HLG, (0, 76.577, 203.15, 1000), (87.442, 43.779, 24.782)),
    ],
)
def test_video_examples(engine, transfer, greys, coloured):
    frame = video([[[64, 573, 721, 940, 500]], [[512] * 4 + [450]], [[512] * 4 + [560]]], transfer)
    assert to_light(frame)[0] == approx(np.array([*colour([greys])[0], coloured]), rel=1e-4, abs=1e-9)
    assert_same_light(engine, frame)


@pytest.mark.parametrize(
    ("transfer", "bits", "step", "origin"),
    [
        (Transfer.PQ, 10, (2, 2), (0, 0.5)),
        (Transfer.HLG, 12, (2, 1), (0.5, 0)),
        (Transfer.SDR, 8, (2, 2), (1, 1)),
        (Transfer.LINEAR, 8, (4, 2), (1.5, 0)),
    ],
)
def test_subsampled_video(engine, transfer, bits, step, origin):
    random = np.random.default_rng(3)
    chroma = -(-13 // step[1]), -(-21 // step[0])
    planes = [
        random.integers(0, 2**bits, (13, 21)),
        *random.integers(2 ** (bits - 2), 3 << (bits - 2), (2, *chroma)),
    ]
    frame = video(planes, transfer, bits, chroma_step=step, chroma_origin=origin)
    assert_same_light(engine, frame, decoding=Decoding(3, 600))
    assert_same_light(engine, frame.decimated(2))


def test_every_rgbe_exponent_and_half_value(engine):
    pixels = np.random.default_rng(4).integers(0, 256, (256, 9, 4), np.uint8)
    pixels[..., 3] = np.arange(256)[:, None]
    assert_same_light(engine, Frame(Layout.RGBE, (pixels,), scaling(179)))
    halves = np.arange(65536, dtype=np.uint16).view(np.float16).reshape(256, 256)
    assert_same_light(
        engine, Frame(Layout.FLOAT, (halves, halves.T.copy(), halves[::-1].copy()), scaling(203))
    )


def test_a_bad_channel_spoils_only_itself(engine):
    frame = frame_of([[[np.nan, 2, 3], [1, np.inf, 3], [1, 2, -np.inf]]])
    light = engine.load(frame, Decoding(), frame.size).draw_light().read()[0, :, :3]
    assert light.tolist() == [[0, 2, 3], [1, 1e10, 3], [1, 2, 0]]


@pytest.mark.parametrize("size", [(80, 48), (53, 31), (333, 100), (1, 1)])
def test_resizing(engine, size):
    assert_same_light(engine, frame_of(scenery()), size)


def test_reducing_averages_linear_light():
    frame = frame_of([[1, 999], [999, 1]])
    assert REFERENCE.load(frame, Decoding(), (1, 1)).draw_light().read()[0, 0] == approx(500)


@pytest.mark.parametrize("size", [(1, 1), (2, 1), (3, 3), (4, 5), (25, 24), (193, 1), (1, 577), (701, 601)])
def test_statistics_at_any_size(engine, size):
    assert_same_statistics(engine, scenery(*size))


def test_statistics_beyond_half_floats_and_between_bars(engine):
    light = np.pad(scenery() * 1e6, ((7, 9), (4, 0), (0, 0)))
    light[20, 20:23] = np.array([np.nan, -1, 1e30])[:, None]
    assert_same_statistics(engine, light)
    assert_same_statistics(engine, np.zeros((5, 5)))


def test_centre_weighted_statistics(engine):
    assert_same_statistics(engine, scenery(), Fixation((0.2, 0.7), 0.05))
    far_from_the_light = np.pad(scenery(20, 20), ((0, 0), (300, 0), (0, 0)))
    assert_same_statistics(engine, far_from_the_light, Fixation((0, 0), 0.01))


def test_bars_do_not_count():
    light = scenery()
    assert measure(np.pad(light, ((30, 30), (0, 0), (0, 0)))).log_average == approx(
        measure(light).log_average
    )


def test_percentiles():
    histogram = np.zeros(560, np.int32)
    histogram[200:220], histogram[260:280] = 35, 15
    measured = replace(measure(colour([[1, 5000]])), histogram=histogram)
    assert (measured.percentile(1), measured.percentile(99)) == approx((10.166, 962.35), rel=1e-4)


def test_guards_on_a_flat_frame():
    scene = Scene.of(measure(np.full((4, 4, 3), 50.0)))
    assert (scene.minimum, scene.low, scene.high, scene.maximum) == approx((12.5, 25, 100, 200), rel=1e-4)
