import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from player.core.frame import Frame, scaling
from player.playback.cache import FrameCache, runs
from tests.playback.fakes import FRAME_BYTES, grey_frame


def test_the_least_recently_used_frame_goes_first():
    cache = FrameCache(3 * FRAME_BYTES)
    for number in range(3):
        cache.put(number, grey_frame(1), [])
    cache.get(0)
    cache.put(3, grey_frame(1), [])
    assert sorted(cache.numbers()) == [0, 2, 3]


def test_wanted_frames_are_spared_as_far_as_they_fit():
    cache = FrameCache(3 * FRAME_BYTES)
    for number in range(6):
        cache.put(number, grey_frame(1), [0, 1, 4, 2, 3, 5])
    assert sorted(cache.numbers()) == [0, 1, 4]


def test_two_frames_are_kept_however_small_the_budget():
    cache = FrameCache(1)
    for number in range(4):
        cache.put(number, grey_frame(1), [])
    assert cache.numbers() == [2, 3]


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(1, 10)), max_size=80), st.lists(st.integers(0, 30)))
def test_frames_of_any_size_never_exceed_the_budget(puts, wanted):
    cache = FrameCache(200)
    for number, length in puts:
        cache.put(number, Frame.from_rgb(np.ones((1, length), np.float32), scaling(1)), wanted)
        assert cache.nbytes == sum(cache.get(held).nbytes for held in cache.numbers()) <= 200


def test_runs_are_the_contiguous_ranges():
    assert runs([7, 1, 2, 3, 9, 10, -1]) == [range(-1, 0), range(1, 4), range(7, 8), range(9, 11)]
