from itertools import pairwise

import numpy as np
import pytest

from assets.generator.tracing import Hierarchy
from player.engines import measure_frame
from player.engines.scene_cuts import edges_of, is_cut
from player.media import open_clip


@pytest.fixture(scope="module")
def measured():
    clip = open_clip("demo")
    return [measure_frame(clip.read(number).decimated(2)) for number in clip.info.numbers]


def test_the_demo_is_small_and_needs_no_guesses():
    clip = open_clip("demo")
    assert len(clip.files()) == clip.info.frames >= 72
    assert sum(path.stat().st_size for path in clip.files()) <= 8_000_000
    assert clip.describe()["guesses"] == []


def test_it_spans_five_decades_and_moves_from_dark_to_bright(measured):
    assert max(each.maximum for each in measured) > 1e5 * min(each.percentile(1) for each in measured)
    assert measured[-1].log_average > 100 * measured[0].log_average


def test_it_is_one_shot(measured):
    assert not any(is_cut(*pair) for pair in pairwise(edges_of(frame.thumbnail) for frame in measured))


def test_the_generators_tracer_finds_the_nearest_triangle():
    rng = np.random.default_rng(0)
    corners = rng.uniform(-3, 3, (60, 1, 3)) + rng.normal(size=(60, 3, 3))
    rays = rng.normal(size=(200, 3))
    sides = np.broadcast_arrays(rays[:, None], corners[:, 0] - corners[:, 1], corners[:, 0] - corners[:, 2])
    distance, u, v = np.linalg.solve(np.stack(sides, axis=-1), corners[:, 0, :, None])[..., 0].T
    distance[(distance < 0) | (u < 0) | (v < 0) | (u + v > 1)] = np.inf
    expected = np.where(np.isfinite(distance).any(axis=0), distance.argmin(axis=0), -1)
    np.testing.assert_array_equal(Hierarchy(corners).trace(np.zeros((3, 200)), rays.T)[0], expected)
