"""The parsers of container indexes, against FFmpeg's list of packets and against damage."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from player.media.video import avi, indexing, matroska, mp4, mpegts, packets, showinfo
from player.media.video.probe import probe
from player.media.video.timeline import steady_rate
from tests.media.video.support import OPEN_GOP_H264, UNEVEN, pattern

PARSERS = {"mp4": mp4, "mkv": matroska, "ts": mpegts, "avi": avi}


@pytest.fixture(scope="module", params=PARSERS)
def sample(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("containers") / f"a.{request.param}"
    options = f"-f lavfi -i sine=d=4:r=8000 {UNEVEN} {OPEN_GOP_H264} -crf 51"
    return PARSERS[request.param], probe(pattern(path, options, size="16x16"))


def test_same_packets_as_ffmpeg(sample):
    ours, theirs = indexing._from_container(sample[1]), indexing._list(sample[1])
    np.testing.assert_array_equal(ours.stamps, theirs.stamps)
    np.testing.assert_array_equal(ours.keys, theirs.keys)
    assert ours.timed == theirs.timed


@settings(max_examples=150)
@given(
    changes=st.lists(
        st.tuples(st.floats(0, 1, exclude_max=True), st.binary(min_size=1, max_size=6)), max_size=25
    ),
    kept=st.one_of(st.just(1), st.floats(0, 1)),
)
def test_damaged_indexes_give_packets_or_nothing(sample, changes, kept):
    parser, found = sample
    data = bytearray(found.source.path.read_bytes())
    for place, junk in changes:
        start = int(place * (len(data) - 6))
        data[start : start + len(junk)] = junk
    path = found.source.path.with_name("damaged")
    path.write_bytes(data[: int(kept * len(data))])
    with path.open("rb") as file:
        for listed in parser.read_packets(file, found.video.identifier):
            assert len(listed.stamps) == len(listed.keys) == len(listed.shown) and listed.shown.any()


@given(
    rate=st.sampled_from([Fraction(24000, 1001), Fraction(24), Fraction(30000, 1001), Fraction(60000, 1001)]),
    count=st.integers(200, 5000),
    start=st.integers(0, 10**6),
)
def test_rates_are_recovered_from_millisecond_stamps(rate, count, start):
    stamps = np.rint((start + np.arange(count)) * float(1000 / rate)).astype(np.int64)
    assert steady_rate(stamps, Fraction(1, 1000), Fraction(round(rate))) == rate
    assert steady_rate(np.delete(stamps, count // 2), Fraction(1, 1000), rate) is None


def test_second_fields_are_not_frames():
    untimed = "0, 0, -9223372036854775808, 1800, 9, 0x0, F=0x0\n"
    listing = (
        f"#tb 0: 1/90000\n0, 0, 0, 1800, 9, 0x0\n{untimed}0, 0, 3600, 1800, 9, 0x0, F=0x0\n{untimed}".encode()
    )
    assert packets.parse_listing(listing, Fraction(1, 90000), fields=True).stamps.tolist() == [0, 3600]
    assert not packets.parse_listing(listing, Fraction(1, 90000)).timed
    assert indexing.first_of_each_frame(np.arange(6) * 1800, 2700).tolist() == [0, 3600, 7200]


def test_a_log_line_interrupted_by_another_thread():
    log = (
        "[info]     title : n: 0 pts: 5 color_range:\n"
        "[Parsed_showinfo_0 @ 0x1] [info] config in time_base: 1/600\n"
        "[info] Output #0n:   0 pts:    -20 pts_time:0 iskey:1\n"
        "[Parsed_showinfo_0 @ 0x1] [info] color_range:tv color_space:bt709\n"
    )
    [report] = showinfo.reports_in(log)
    assert (report.stamp, report.key, report.field("color_space")) == (-20, True, "bt709")
