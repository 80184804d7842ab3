"""Every frame once, at its own time, and the same after a seek as in a straight run."""

import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.media import ffmpeg
from player.media.video import hardware_decoding, indexing
from player.media.video.stream import Stream
from player.media.video.timeline import constant_rate
from tests.media.video.support import (
    OPEN_GOP_H264,
    OPEN_GOP_HEVC,
    UNEVEN,
    decoded,
    frame_times,
    lumas,
    opened,
    pattern,
    remux,
)

THREADS_AND_REORDERING = 22
MPEG2, MPEG4 = "-c:v mpeg2video -bf 2", "-c:v mpeg4 -bf 2"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return pattern(tmp_path_factory.mktemp("source") / "a.mp4", frames=150)


@pytest.fixture
def runs(monkeypatch):
    """How many packets each run of the decoder has been given."""
    counts, decode = [], Stream.decode

    def counted(packets):
        counts.append(0)
        for packet in packets:
            counts[-1] += 1
            yield packet

    monkeypatch.setattr(
        Stream, "decode", lambda stream, packets, *rest: decode(stream, counted(packets), *rest)
    )
    return counts


@pytest.fixture
def unlisted(monkeypatch):
    monkeypatch.setattr(indexing, "LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(indexing._Indexer, "from_list", lambda *_: pytest.fail("the whole file was read"))


def check_frames(path):
    expected = lumas(path)
    last = len(expected) - 1
    with opened(path, deinterlace=False) as clip:
        assert clip.info.frames == len(expected)
        # Falling, so each is a seek; 47 is shown before a key frame that is stored ahead of it.
        for number in [last, min(last - 14, 70), 47, 24, *range(len(expected))]:
            np.testing.assert_array_equal(clip.read(number).planes[0], expected[number], f"frame {number}")
        assert not any("damage" in notice for notice in clip.notices)
        return clip


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        *((f"b.{extension}", "", "") for extension in ("mov", "mkv", "ts", "m2ts", "flv", "h264")),
        ("edit-list.mp4", "-ss 1.3", "-t 3"),
        ("fragments.mp4", "", "-movflags frag_keyframe+empty_moov"),
        ("negative-offsets.mp4", "", "-movflags negative_cts_offsets"),
        ("late.mp4", "", "-output_ts_offset 100"),
        ("late.mkv", "", "-output_ts_offset 100"),
        ("live.mkv", "", "-live 1"),
        ("clock-wraps.ts", "", "-output_ts_offset 95440"),
    ],
)
def test_containers(source, tmp_path, name, before, after):
    clip = check_frames(remux(source, tmp_path / name, before, after))
    assert clip.info.fps == Fraction(24000, 1001) or name == "edit-list.mp4"
    assert clip.time_of(48) == Fraction(48 * 1001, 24000)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mp4", OPEN_GOP_HEVC),
        ("a.hevc", OPEN_GOP_HEVC),
        ("h264.avi", OPEN_GOP_H264),
        ("mpeg4.avi", MPEG4),
        ("a.mpg", MPEG2),
        ("a.m2v", MPEG2),
        ("a.webm", "-c:v libvpx-vp9 -g 24 -deadline realtime -cpu-used 8"),
        ("interlaced.ts", f"{OPEN_GOP_H264} -flags +ildct"),
    ],
)
def test_codecs(tmp_path, name, options):
    assert check_frames(pattern(tmp_path / name, options)).info.fps == Fraction(24000, 1001)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_variable_rate(tmp_path, name):
    path = pattern(tmp_path / name, f"{UNEVEN} {OPEN_GOP_H264}", frames=130)
    clip, times = check_frames(path), frame_times(path)
    assert [clip.time_of(number) for number in clip.info.numbers] == times
    assert [clip.number_at(float(time)) for time in times] == list(clip.info.numbers)
    assert [clip.number_at(float(time) - 0.001) for time in times[1:]] == list(clip.info.numbers[:-1])
    assert (clip.number_at(-5), clip.number_at(1e6)) == (0, clip.info.last_frame)
    assert clip.time_of(clip.info.frames) == clip.info.frames / clip.info.fps > times[-1]
    assert clip.describe()["variable_rate"]


def test_an_edit_list_that_cuts_out_the_middle(tmp_path):
    path = pattern(
        tmp_path / "a.mp4", "-g 25 -output_ts_offset 1 -movie_timescale 1000", frames=150, rate="25"
    )
    whole, data = lumas(path), bytearray(path.read_bytes())
    entries = data.index(b"elst") + 12
    delay = struct.unpack_from(">i", data, entries + 16)[0]
    struct.pack_into(">Ii4sIi", data, entries, 1200, delay + 10 * 512, b"\0\1\0\0", 1600, delay + 90 * 512)
    path.write_bytes(data)
    np.testing.assert_array_equal(lumas(path), whole[[*range(10, 40), *range(90, 130)]])
    assert check_frames(path).info.frames == 70


def test_recordings_that_start_midway_or_were_joined(tmp_path):
    data = pattern(tmp_path / "a.ts", frames=150).read_bytes()
    (tmp_path / "midway.ts").write_bytes(data[188 * 60 :])
    (tmp_path / "joined.ts").write_bytes(data * 2)
    assert check_frames(tmp_path / "midway.ts").info.frames < 150
    assert check_frames(tmp_path / "joined.ts").info.frames == 300


def test_a_change_of_size_midway_is_scaled_to_the_first(tmp_path):
    sizes = {"a.h264": "64x48", "b.h264": "96x64"}
    path = tmp_path / "both.h264"
    path.write_bytes(
        b"".join(pattern(tmp_path / name, frames=30, size=size).read_bytes() for name, size in sizes.items())
    )
    with opened(path) as clip:
        sought = clip.read(59).planes[0]
        frames = [clip.read(number) for number in range(60)]
    assert {frame.size for frame in frames} == {(64, 48)}
    np.testing.assert_array_equal(frames[59].planes[0], sought)


@pytest.mark.parametrize("name", ["b.mp4", "b.mkv", "b.ts"])
def test_a_seek_takes_one_run_from_its_key_frame_and_reading_on_takes_none(source, tmp_path, runs, name):
    with opened(remux(source, tmp_path / name)) as clip:
        runs.clear()
        for number in (100, 101, 100, 110, 123):
            clip.read(number)
    assert len(runs) == 1 and runs[0] < 28 + THREADS_AND_REORDERING


@pytest.mark.parametrize("name", ["a.h264", "a.avi"])
def test_counted_frames_are_not_decoded_from_the_start(tmp_path, runs, monkeypatch, name):
    with opened(pattern(tmp_path / name, frames=300)) as clip:
        runs.clear()
        monkeypatch.setattr(Stream, "all_packets", lambda _: pytest.fail("it read from the start"))
        clip.read(270)
    assert sum(runs) < 24 + 2 * THREADS_AND_REORDERING


@pytest.mark.parametrize("name", ["b.mp4", "b.mkv", "b.ts", "b.h264"])
def test_a_preview_is_the_key_frame_before_and_leaves_reading_alone(source, tmp_path, runs, name):
    expected = lumas(source)
    with opened(remux(source, tmp_path / name)) as clip:
        clip.read(3)
        runs.clear()
        for asked, key in [(110, 96), (0, 0), (149, 144), (48, 48), (30, 24)][: 3 if "h264" in name else 5]:
            number, frame = clip.preview(asked)
            assert number == key or ("h264" in name and key - 24 <= number <= asked)
            np.testing.assert_array_equal(frame.planes[0], expected[number])
        assert "h264" in name or runs == [1] * 5
        previews = len(runs)
        np.testing.assert_array_equal(clip.read(4).planes[0], expected[4])
        assert len(runs) == previews


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_interlaced_video_is_deinterlaced_with_the_same_numbers(tmp_path, order):
    path = pattern(tmp_path / "a.ts", f"-vf interlace={order} {OPEN_GOP_H264} -flags +ildct", 120, rate="50")
    expected = decoded(path, (64, 48), filters="bwdif=mode=send_frame,extractplanes=y")
    assert (expected != lumas(path)).any()
    with opened(path) as clip:
        assert clip.info.frames == 60 and not any("interlaced" in notice for notice in clip.notices)
        for number in (59, 48, 24, *range(60)):
            np.testing.assert_array_equal(clip.read(number).planes[0], expected[number], f"frame {number}")


@pytest.mark.parametrize(("woven_as", "step"), [("yuv420p", (2, 2)), ("yuv422p", (2, 1))])
def test_chroma_that_was_widened_across_the_fields_is_not_left_combed(tmp_path, woven_as, step):
    bar = "color=blue:s=96x64:r=50:d=0.2[a];color=red:s=16x64:r=50[b];[a][b]overlay=x=n*8:shortest=1"
    filters = f"format={woven_as},interlace=lowpass=off,scale=interl=0,format=yuv422p"
    ffmpeg.run("-f", "lavfi", "-i", bar, "-vf", filters, "-c:v", "ffv1", tmp_path / "a.mkv")
    with opened(tmp_path / "a.mkv") as clip:
        frame = clip.read(2)
        assert (frame.signal.chroma_step, clip.describe()["pixel_format"]) == (step, "yuv422p")
        assert all(np.ptp(plane[8:-8], axis=0).max() <= 8 for plane in frame.planes)  # the bar is upright


def test_a_broadcast_that_turns_interlaced(tmp_path):
    first = pattern(tmp_path / "a.ts", "-c:v libx264 -bf 0", 10, "32x576", "25")
    later = "-vf interlace -c:v libx264 -bf 0 -flags +ildct -output_ts_offset 0.4"
    path = tmp_path / "both.ts"
    path.write_bytes(first.read_bytes() + pattern(tmp_path / "b.ts", later, 20, "32x576", "50").read_bytes())
    with opened(path) as clip:
        changed = [
            (clip.read(n).planes[0] != stored).any() for n, stored in enumerate(lumas(path, (32, 576)))
        ]
    assert changed == [False] * 10 + [True] * 10


def test_stepping_backwards_decodes_in_batches(source, runs):
    expected = lumas(source)
    with opened(source) as clip:
        runs.clear()
        for number in range(70, 48, -1):
            np.testing.assert_array_equal(clip.read(number).planes[0], expected[number])
    assert len(runs) <= 3


@pytest.mark.parametrize("name", ["b.mkv", "b.ts"])
def test_a_large_file_is_indexed_from_its_ends(source, tmp_path, unlisted, name):
    clip = check_frames(remux(source, tmp_path / name, "-stream_loop 2"))
    assert clip.info.fps == Fraction(24000, 1001)


@pytest.mark.parametrize(
    ("options", "cut"),
    [
        (OPEN_GOP_H264, ""),
        (OPEN_GOP_HEVC, "-ss 1.3"),
        (f"{UNEVEN} {OPEN_GOP_H264}", ""),
        (rf"-vf select=not(between(n\,200\,219)) -fps_mode vfr {OPEN_GOP_H264}", ""),
        (f"{UNEVEN} -g 24 -bf 0", ""),
    ],
)
def test_a_long_mp4_is_timed_by_its_index(tmp_path, unlisted, options, cut):
    path = remux(pattern(tmp_path / "a.mp4", options, frames=400), tmp_path / "b.mp4", cut)
    clip = check_frames(path)
    assert [clip.time_of(number) for number in clip.info.numbers] == frame_times(path)


def test_a_large_file_that_was_cut_among_reordered_frames(source, tmp_path, unlisted):
    assert check_frames(remux(source, tmp_path / "b.mkv", "-stream_loop 2", "-frames:v 432")).describe()[
        "variable_rate"
    ]


def test_a_large_file_of_variable_rate_is_indexed_in_full(tmp_path, monkeypatch):
    monkeypatch.setattr(indexing, "LARGE_FILE_BYTES", 0)
    check_frames(pattern(tmp_path / "a.mkv", f"{UNEVEN} {OPEN_GOP_H264}", frames=500))


def test_a_gap_in_a_large_file_keeps_the_timing(tmp_path, monkeypatch):
    path = pattern(
        tmp_path / "a.mkv", rf"-vf select=not(between(n\,100\,119)) -fps_mode vfr {OPEN_GOP_H264}", 500
    )
    expected = lumas(path)
    assert check_frames(path).info.frames == 480
    monkeypatch.setattr(indexing, "LARGE_FILE_BYTES", 0)
    with opened(path) as clip:
        for slot, stored in [
            (118, 99),
            (120, 100),
            (99, 99),
            *((slot, 99) for slot in range(100, 120)),
            (499, 479),
        ]:
            np.testing.assert_array_equal(clip.read(slot).planes[0], expected[stored])
        assert "lacks frame 118" in clip.notices[-1]


def test_surplus_frames_in_a_large_file_are_named(tmp_path, monkeypatch):
    denser = rf"-vf select=between(n\,400\,440)+not(mod(n\,2)) -fps_mode vfr {OPEN_GOP_H264}"
    monkeypatch.setattr(indexing, "LARGE_FILE_BYTES", 0)
    with opened(pattern(tmp_path / "a.mkv", denser, 1400, rate="50")) as clip:
        for number in range(195, 225):
            clip.read(number)
        assert "some frames are left out" in clip.notices[-1]


def test_several_threads(source):
    expected, numbers = lumas(source), [*range(40), 140, 3, 141, 90]
    with opened(source) as clip, ThreadPoolExecutor(4) as pool:
        for number, frame in zip(numbers, pool.map(clip.read, numbers), strict=True):
            np.testing.assert_array_equal(frame.planes[0], expected[number])


def test_hardware_decoding_gives_the_same_frames_or_falls_back(source):
    with opened(source, hardware_decoding=True) as clip:
        np.testing.assert_array_equal(clip.read(60).planes[0], lumas(source)[60])


@pytest.fixture
def program(monkeypatch):
    """The route that VA-API takes, with the program decoding in software."""
    monkeypatch.setattr(hardware_decoding, "open_accelerated", lambda path: None)
    monkeypatch.setattr(hardware_decoding, "_VAAPI", ())
    monkeypatch.setattr(hardware_decoding, "_DOWNLOAD", "format={}")


@pytest.mark.skipif(sys.platform != "linux", reason="VA-API is for Linux")
@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mp4", f"{OPEN_GOP_HEVC} -pix_fmt yuv420p10le"), ("a.ts", f"{OPEN_GOP_H264} -flags +ildct")],
)
def test_frames_through_the_vaapi_route_are_the_same(tmp_path, program, runs, monkeypatch, name, options):
    path = pattern(tmp_path / name, options)
    with opened(path) as software:
        expected = {number: software.read(number) for number in (99, 72, 47, 48, 0, 1)}
    with opened(path, hardware_decoding=True) as clip:
        runs.clear()
        for number, frame in expected.items():
            for ours, theirs in zip(clip.read(number).planes, frame.planes, strict=True):
                np.testing.assert_array_equal(ours, theirs)
        assert not runs
        monkeypatch.setattr(hardware_decoding, "_DOWNLOAD", "hwdownload,format={}")
        assert clip.read(90) and "decoding in software" in clip.notices[-1]


@given(
    rate=st.sampled_from([Fraction(24000, 1001), Fraction(24), Fraction(30000, 1001), Fraction(60000, 1001)]),
    count=st.integers(200, 5000),
    start=st.integers(0, 10**6),
)
def test_rates_are_recovered_from_millisecond_stamps(rate, count, start):
    timestamps = np.rint((start + np.arange(count)) * float(1000 / rate)).astype(np.int64)
    assert constant_rate(timestamps, Fraction(1, 1000), Fraction(round(rate))) == rate
    assert constant_rate(np.delete(timestamps, count // 2), Fraction(1, 1000), rate) is None


def test_second_fields_are_not_frames():
    assert indexing.first_of_each_frame(np.arange(6) * 1800, 2700).tolist() == [0, 3600, 7200]


def test_fps_override(source):
    with opened(source, fps=Fraction(50)) as clip:
        assert (clip.info.fps, clip.info.frames, clip.time_of(100), clip.number_at(1)) == (50, 150, 2, 50)
