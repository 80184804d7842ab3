from bisect import bisect_right

import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.playback import read_order
from player.playback.clock import Clock
from player.playback.transport import SPEEDS, Transport
from tests.playback.fakes import FPS, FakeClip, FakeTime


def started(clip, at=None, direction=1, rate=1.0, loop=True, marks=(None, None)):
    now = FakeTime()
    transport = Transport(clip, Clock(now=now), at)
    transport.loop, transport.rate = loop, rate
    transport.mark(*marks)
    transport.play(direction)
    transport.start_clock()
    return transport, now


def walk(transport, now, count):
    numbers = []
    for _ in range(count):
        now.pass_frames(1)
        transport.advance()
        numbers.append(transport.number)
    return numbers


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [102, 103, 104, 101, 102]),
        ({"direction": -1}, [104, 103, 102, 101, 104]),
        ({"rate": 2.0}, [103, 101, 103, 101, 103]),
        ({"rate": 0.5}, [101, 102, 102, 103, 103]),
        ({"loop": False}, [102, 103, 104, 104, 104]),
        ({"marks": (102, 103)}, [103, 102, 103, 102, 103]),
        ({"loop": False, "direction": -1}, [103, 102, 101, 101, 101]),
    ],
)
def test_frames_follow_the_clock(options, expected):
    assert walk(*started(FakeClip(4, first=101), **options), 5) == expected


@given(st.lists(st.integers(0, 40), max_size=20), st.sampled_from([1, -1]), st.integers(1, 9))
def test_no_frame_is_lost_from_the_count_however_late_the_updates(gaps, direction, length):
    transport, now = started(FakeClip(length), direction=direction)
    passed = 0
    for gap in gaps:
        now.pass_frames(gap)
        passed += transport.advance()
    assert passed == sum(gaps)
    assert transport.number == direction * passed % length


def test_the_last_frame_gets_its_whole_time():
    transport, now = started(FakeClip(3), loop=False)
    now.pass_frames(2.9)
    transport.advance()
    assert (transport.number, transport.at_eof) == (2, False)
    assert transport.seconds_to_next() == pytest.approx(0.1 / FPS, abs=1e-3)
    now.pass_frames(0.1)
    transport.advance()
    assert transport.at_eof


def test_frames_of_a_variable_rate_keep_their_own_times():
    times, clip = [0, 0.1, 0.4, 0.5, 0.6], FakeClip(4)
    clip.time_of, clip.number_at = times.__getitem__, lambda seconds: bisect_right(times, seconds) - 1
    assert walk(*started(clip), 7) == [1, 1, 1, 2, 3, 0, 1]


def test_shuttling_doubles_the_speed_and_turning_resets_it():
    transport = Transport(FakeClip(), Clock())
    rates = []
    for direction in (1, 1, 1, 1, 1, -1, -1):
        transport.shuttle(direction)
        rates.append(transport.rate * transport.direction)
    assert rates == [1, 2, 4, 8, 8, -1, -2]


def test_steps_and_skips_stop_at_the_ends():
    transport = Transport(FakeClip(25), Clock())
    transport.step(-1)
    assert transport.number == 0
    for expected in (10, 20, 24):
        transport.skip(1)
        assert transport.number == expected


def test_a_point_set_beyond_the_other_clears_it():
    transport = Transport(FakeClip(), Clock())
    transport.mark(3, 8)
    transport.mark(12, 8)
    assert transport.span == range(12, 20)
    transport.mark(12, 5)
    assert transport.span == range(6)


def test_video_in_reverse_is_read_in_forward_chunks():
    transport, _ = started(FakeClip(100), at=50, direction=-1)
    assert read_order.while_playing(transport, True, 12, 0) == [48, 49, 50, 44, 45, 46, 47, 40, 41, 42, 43]


def test_a_paused_video_picks_up_its_history_on_the_way():
    transport = Transport(FakeClip(100), Clock(), 50)
    assert read_order.while_paused(transport, True, 40, [48, 49])[:4] == [48, 49, 50, 51]
    assert read_order.while_paused(transport, False, 40, [48, 49])[:4] == [50, 48, 49, 51]


def test_a_slow_disk_is_asked_for_frames_that_will_still_be_due():
    transport, _ = started(FakeClip(100), at=10)
    assert read_order.while_playing(transport, False, 40, latency=0.55)[0] == 15


@given(
    st.integers(0, 99), st.sampled_from(SPEEDS), st.sampled_from([1, -1]), st.booleans(), st.integers(2, 200)
)
def test_the_frame_that_play_waits_for_is_always_within_the_cache(at, rate, direction, sequential, capacity):
    transport = Transport(FakeClip(100), Clock(), at)
    transport.rate, transport.direction = rate, direction
    history = list(range(max(at - 30, 0), at))[: capacity // 2]
    assert at in read_order.while_paused(transport, sequential, capacity, history)[:capacity]
    transport.play(direction)
    assert at in read_order.while_playing(transport, sequential, capacity, 1.0)[:capacity]
