"""Checks the runs of one format against a plain scan, and that finding one takes constant work."""

import sys
import tracemalloc
from contextlib import closing

import av
from hypothesis import given, settings
from hypothesis import strategies as st

from player.media.clip import OpenOptions
from player.media.video.format_changes import FormatRuns, FormatTracker
from player.media.video.pixel_aspect import PixelAspectReader
from player.media.video.probe import probe
from player.media.video.stream import Stream
from tests.media.video.support import pattern


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 11), st.sampled_from("abc")), max_size=30))
def test_runs_agree_with_a_scan_in_any_order(observations):
    runs, seen = FormatRuns(), {}
    for number, found in observations:
        runs.add(number, found)
        seen[number] = found
        for asked in range(13):
            earlier = sorted(each for each in seen if each <= asked)
            others = [each + 1 for each in earlier if seen[each] != seen[earlier[-1]]]
            assert runs.at(asked) == ((max(others, default=0), seen[earlier[-1]]) if earlier else None)


def work_of(call):
    """Counts the lines of Python that run, and the bytes allocated, which a scan by NumPy would need."""
    lines, earlier = [], sys.gettrace()

    def trace(*_):
        lines.append(None)
        return trace

    tracemalloc.start()
    sys.settrace(trace)
    try:
        call()
        return len(lines), tracemalloc.get_traced_memory()[1]
    finally:
        sys.settrace(earlier)
        tracemalloc.stop()


def test_a_late_frame_of_a_long_recording_costs_what_an_early_one_does(tmp_path):
    with closing(Stream(pattern(tmp_path / "a.mp4", frames=2), None)) as stream:
        tracker = FormatTracker(probe(stream), OpenOptions(), stream.codec, False)
    aspects, (small, large) = PixelAspectReader(), (av.VideoFrame(n, n, "yuv420p") for n in (32, 64))
    tracker.observe(0, small, aspects)

    def play(number):
        found = tracker.observe(number, large, aspects)
        assert tracker.run_at(number) == (1, found)

    for number in range(1, 100, 2):  # The gaps are those that skipping leaves.
        play(number)
    early = work_of(lambda: play(99))
    for number in range(101, 1_000_000, 500):
        play(number)
    late = work_of(lambda: play(number))
    assert late[0] <= early[0] and late[1] < early[1] + 10_000
