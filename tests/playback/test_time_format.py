from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.errors import UsageError
from player.playback.time_format import hours_minutes_seconds, parse_seek_target
from tests.playback.fakes import FakeClip

CLIP = FakeClip(frames=72000, first=1000)  # two hours


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *(("1:02:03", 38230), ("12:30", 8500), ("90", 1900), ("1,5", 1015), ("1h 5m", 40000)),
        *(("50%", 37000), ("100%", 72999), ("F1240", 1240), ("90min", 55000)),
    ],
)
def test_seek_targets_as_people_type_them(text, number):
    assert parse_seek_target(text).frame_in(CLIP) == number


@pytest.mark.parametrize("text", ["", "soon", "1:2:3:4", "-5", "2:00:01", "f999", "101%"])
def test_an_invalid_seek_target_is_refused(text):
    with pytest.raises(UsageError):
        parse_seek_target(text).frame_in(CLIP)


@given(st.integers(0, 10**6))
def test_a_written_time_reads_back(seconds):
    assert parse_seek_target(hours_minutes_seconds(seconds)).amount == seconds


@given(st.text("0123456789:.,hmsf%# -", max_size=12) | st.text())
def test_any_text_gives_a_frame_or_a_refusal(text):
    with suppress(UsageError):
        assert parse_seek_target(text).frame_in(CLIP) in CLIP.info.numbers
