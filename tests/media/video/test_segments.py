"""Recordings whose clock, colour tags, shape or audio change midway."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import player
from player.core.frame import Transfer
from player.media import ffmpeg, subtitles
from player.media.audio import SAMPLE_RATE
from player.media.audio.sample_queue import SampleQueue
from player.media.byte_sources import _LocalFile
from player.media.video import discontinuities, indexing
from tests.export.support import hdrplay, pixels
from tests.media.subtitles.support import drawn, film_with, sup
from tests.media.video.recordings import TAGS, Part, beeps, beeps_in_file, flashes, joined, onsets
from tests.media.video.support import lumas, opened, pattern, remux

SYNC = 0.04
PARTS = st.builds(
    Part,
    seconds=st.sampled_from([0.8, 1, 1.72]),
    clock=st.sampled_from([0, 0, 1, 600, 95442]) | st.integers(20, 90_000),
    colour=st.sampled_from(list(TAGS)),
    audio=st.sampled_from(["ac3", "aac", "mp2", "eac3"]),
    channels=st.sampled_from([1, 2, 6]),
    audio_surplus=st.sampled_from([0, -0.1, 0.3]),
    video=st.sampled_from(["h264", "hevc"]),
)


def rendered(path, *flags):
    folder = path.with_suffix("")
    assert (
        hdrplay("render", path, "-o", folder / "###.png", "--engine", "reference", "--overwrite", *flags) == 0
    )
    return [pixels(each) for each in sorted(folder.iterdir())]


def check_joined(folder, parts):
    path = joined(folder / "joined.ts", *parts)
    with opened(path) as clip:
        assert clip.info.frames == sum(part.frames for part in parts)
        shown = flashes(clip)
        assert len(shown) == sum(len(range(12, part.frames, 25)) for part in parts)
        assert beeps(clip.audio_track) == pytest.approx(shown, abs=SYNC)
        for index, time in enumerate(shown):
            assert beeps(clip.audio_track, time - 0.2) == pytest.approx(shown[index:], abs=SYNC)
        played = [clip.read(number).planes[0] for number in clip.info.numbers]
        for number in clip.info.numbers[::-7]:
            np.testing.assert_array_equal(clip.read(number).planes[0], played[number])
    alone = [joined(folder / f"part{index}.ts", part) for index, part in enumerate(parts)]
    np.testing.assert_array_equal(rendered(path), [picture for each in alone for picture in rendered(each)])
    assert hdrplay("render", path, "-o", folder / "out.mp4", "--engine", "reference") == 0
    assert beeps_in_file(folder / "out.mp4") == pytest.approx(shown, abs=SYNC)


@settings(max_examples=3, phases=[Phase.generate])
@given(st.lists(PARTS, min_size=2, max_size=3))
def test_every_flash_has_its_beep_and_every_part_looks_as_it_does_alone(tmp_path_factory, parts):
    check_joined(tmp_path_factory.mktemp("joined"), parts)


@pytest.mark.thorough
@settings(max_examples=30, phases=[Phase.generate])
@given(st.lists(PARTS, min_size=2, max_size=5))
def test_the_same_with_many_more_joins(tmp_path_factory, parts):
    check_joined(tmp_path_factory.mktemp("joined"), parts)


@pytest.mark.parametrize(
    "parts",
    [
        [Part(2, audio_surplus=-0.4)] * 3,
        [Part(), Part(clock=1, audio="mp2"), Part(clock=2, audio="aac", channels=6)],
        [Part(audio="aac"), Part(clock=1.02, audio="aac", channels=6)],
        [Part(colour="sdr", video="mpeg2"), Part(options="-mpegts_start_pid 700 -f mpegts")],
        [Part(options="-mpegts_m2ts_mode 1 -f mpegts")] * 2,
        [Part(2, colour="sdr", video="mpeg2", audio="mp2", options="-f vob")] * 2,
    ],
    ids=["short audio", "codecs change", "layout changes", "another muxer", "m2ts", "program stream"],
)
def test_kinds_of_join(tmp_path, parts):
    path = joined(tmp_path / "a.ts", *parts)
    with opened(path) as clip:
        assert clip.info.frames == sum(part.frames for part in parts)
        shown = flashes(clip)
        assert beeps(clip.audio_track) == pytest.approx(shown, abs=SYNC) and len(shown) >= len(parts)
    assert hdrplay("render", path, "-o", tmp_path / "a.mp4", "--engine", "reference", "--frames", "5-") == 0
    assert beeps_in_file(tmp_path / "a.mp4") == pytest.approx([time - 0.2 for time in shown], abs=SYNC)


def test_audio_that_begins_in_a_later_part_is_found(tmp_path):
    with opened(joined(tmp_path / "a.ts", Part(audio=None), Part())) as clip:
        assert beeps(clip.audio_track) == pytest.approx([1.48], abs=SYNC)


def test_a_clock_that_jumps_within_a_gop_loses_no_frame(tmp_path):
    whole = joined(tmp_path / "whole.ts", Part(3, colour="sdr"))
    jump = r"setts=pts=PTS+gte({0})*600/TB:dts=DTS+gte({0})*600/TB"
    video, audio = jump.format(r"N\,33"), jump.format(r"DTS*TB\,1.3")
    path = remux(whole, tmp_path / "a.ts", after=f"-bsf:v {video} -bsf:a {audio}")
    with opened(path) as clip:
        for number, expected in reversed(list(enumerate(lumas(whole)))):
            np.testing.assert_array_equal(clip.read(number).planes[0], expected)
        assert clip.info.frames == 75 and beeps(clip.audio_track) == pytest.approx(flashes(clip), abs=SYNC)


def test_parts_that_were_cut_at_any_byte_stay_in_sync(tmp_path):
    first, second = Part(3).data(), Part(3, clock=300).data()
    (path := tmp_path / "a.ts").write_bytes(
        first[: len(first) * 2 // 3 + 77] + second[len(second) // 3 + 31 :]
    )
    with opened(path) as clip:
        assert beeps(clip.audio_track)[-1] == pytest.approx(flashes(clip)[-1], abs=SYNC)
    assert hdrplay("render", path, "-o", tmp_path / "a.mkv", "--engine", "reference") == 0


def test_one_damaged_timestamp_is_no_join(tmp_path):
    whole = joined(tmp_path / "whole.ts", Part(2))
    data = bytearray(whole.read_bytes())
    header = [at for at in range(len(data)) if data[at : at + 4] == b"\0\0\1\xe0"][20]
    data[header + 10] ^= 0x40
    data[header + 15] ^= 0x40 * (data[header + 7] == 0xC0)
    whole.write_bytes(data)
    with opened(whole) as clip:
        assert "segments" not in clip.describe()


def test_a_long_stream_s_joins_are_found_without_reading_it_all(tmp_path, monkeypatch):
    padded = "-muxrate 24M -f mpegts"
    parts = [Part(4, options=padded), Part(8, options=padded), Part(3, clock=500, options=padded)]
    path, counts, read_at = joined(tmp_path / "a.ts", *parts), [], _LocalFile.read_at
    monkeypatch.setattr(_LocalFile, "read_at", lambda *call: counts.append(call[2]) or read_at(*call))
    monkeypatch.setattr(indexing, "LARGE_FILE_BYTES", 0)
    monkeypatch.setattr(indexing._Indexer, "from_list", lambda *_: pytest.fail("the whole file was listed"))
    source = _LocalFile(path)
    joins = discontinuities.find_joins(source, True, 0x100, sparingly=False)
    source.close()
    assert len(joins) == 2 and sum(counts) < path.stat().st_size / 3
    with opened(path) as clip:
        assert clip.info.frames == 375 and np.ptp(clip.read(312).planes[0]) < 20
        assert beeps(clip.audio_track, 11) == pytest.approx([11.48, 12.48, 13.48, 14.48], abs=SYNC)


def test_subtitles_follow_the_joins(tmp_path):
    (tmp_path / "a.sup").write_bytes(
        sup((1, 100, 140, np.ones((9, 9), np.uint8), [(16, 128, 128, 0), (235, 128, 128, 255)]), (2,))
    )
    part = film_with(tmp_path / "a.m2ts", tmp_path / "a.sup")
    (path := tmp_path / "both.m2ts").write_bytes(part.read_bytes() * 2)
    with opened(path) as clip:
        [track] = subtitles.tracks_of(clip)
    assert [drawn(track, time) is not None for time in (0.5, 1.5, 2.5, 3.5, 4.5, 5.5)] == [
        False,
        True,
        False,
    ] * 2


@pytest.mark.parametrize("name", ["a.ts", "a.mkv", "a.hevc"])
def test_colour_tags_that_change_while_the_clock_runs_on(tmp_path, name):
    parts = [Part(0.4, 0.4 * n, colour, None, video="hevc") for n, colour in enumerate(["sdr", "pq", "sdr"])]
    path = joined(tmp_path / "joined.ts", *parts)
    path = remux(path, tmp_path / name)
    alone = [
        picture for n, part in enumerate(parts) for picture in rendered(joined(tmp_path / f"{n}.ts", part))
    ]
    np.testing.assert_array_equal(rendered(path), alone)
    np.testing.assert_array_equal(
        rendered(path.rename(tmp_path / f"b{path.suffix}"), "--frames", "12-21"), alone[12:22]
    )


def test_open_clip_gives_each_part_s_own_light(tmp_path):
    parts = Part(0.4, colour="sdr"), Part(0.4)
    with player.open_clip(joined(tmp_path / "a.ts", *parts)) as both:
        for first, part in zip((0, 10), parts, strict=True):
            with player.open_clip(joined(tmp_path / "b.ts", part)) as alone:
                np.testing.assert_array_equal(both.read(first + 3), alone.read(3))


@pytest.mark.parametrize(
    ("aspects", "picture"), [(("1", "4/3"), np.s_[6:42]), (("4/3", "1"), np.s_[:, 11:74])]
)
def test_a_part_of_another_shape_is_fitted_into_the_output(tmp_path, aspects, picture):
    path = joined(tmp_path / "a.ts", *(Part(0.6, colour="sdr", aspect=aspect) for aspect in aspects))
    pictures = rendered(path)
    expected = np.zeros(pictures[0].shape[:2], bool)
    expected[picture] = True
    assert (pictures[12] > 200).all()
    np.testing.assert_array_equal(pictures[27][..., 1] > 200, expected)


def test_a_recording_that_grows_is_followed(tmp_path):
    data, path = Part(6).data() + Part(2, colour="sdr").data(), tmp_path / "a.ts"
    (tmp_path / "whole.ts").write_bytes(data)
    path.write_bytes(data[: len(data) // 2])
    with opened(path) as clip, opened(tmp_path / "whole.ts") as whole:
        assert not clip.refresh() and not clip.growing and clip.read(clip.info.frames // 2)
        for share in (0.6, 0.85, 0.9, 1):
            with path.open("ab") as file:
                file.write(data[file.tell() : round(share * len(data))])
            assert clip.refresh() and clip.growing
        assert clip.info.frames == 200 and clip.audio_track.segments == whole.audio_track.segments
        for number in range(0, 200, 3):
            np.testing.assert_array_equal(clip.read(number).planes[0], whole.read(number).planes[0])
        assert clip.segment_at(198).transfer is Transfer.SDR


def test_audio_goes_on_into_what_has_been_written_meanwhile(tmp_path):
    first, second, path = Part().data(), Part(5).data(), tmp_path / "a.ts"
    path.write_bytes(first + second[: len(second) // 940 * 188])
    with opened(path) as clip:
        queue, samples = SampleQueue(clip.audio_track, 0, None), np.empty((0, 2))
    while len(samples) < 6 * SAMPLE_RATE:
        samples = np.concatenate([samples, queue.read(480)])
        if len(samples) > SAMPLE_RATE:
            with path.open("ab") as file:
                file.write(second[file.tell() - len(first) :])
    queue.cancel()
    assert onsets(samples[:, 0], SAMPLE_RATE) == pytest.approx(np.arange(6) + 0.48, abs=SYNC)


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.mkv", "-live 1"), ("b.mkv", ""), ("a.mp4", "-movflags frag_keyframe+empty_moov")],
)
@pytest.mark.filterwarnings("ignore:.*cut short")
def test_iterating_goes_on_into_what_has_been_written_meanwhile(tmp_path, name, options):
    data = pattern(
        tmp_path / name, f"-vf {TAGS['sdr']} -c:v libx264 -g 10 {options}", frames=200
    ).read_bytes()
    (path := tmp_path / name).write_bytes(data[: len(data) // 2])
    count = 0
    with player.open_clip(path) as clip:
        for _ in clip:
            if (count := count + 1) == 5:
                with path.open("ab") as file:
                    file.write(data[file.tell() :])
    assert count == 200


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.h264"])
def test_intra_refresh_is_not_decoded_from_the_start(tmp_path, monkeypatch, name):
    path = pattern(
        tmp_path / name,
        "-c:v libx264 -tune zerolatency -x264-params intra-refresh=1:keyint=25",
        200,
        "160x96",
    )
    expected = lumas(path, (160, 96))
    with opened(path) as clip:
        assert clip.info.frames == 200
        monkeypatch.setattr(
            type(clip._stream), "all_packets", lambda _: pytest.fail("it read from the start")
        )
        for number in (199, 176, 150, 101):
            np.testing.assert_array_equal(clip.read(number).planes[0], expected[number])
        number, frame = clip.preview(160)
        np.testing.assert_array_equal(frame.planes[0], expected[number])


def test_ffmpeg_agrees_on_the_number_of_frames(tmp_path):
    path = joined(tmp_path / "a.ts", Part(), Part(2))
    listing = ffmpeg.run("-i", path, "-an", "-fps_mode", "passthrough", "-f", "framecrc", "-").decode()
    with opened(path) as clip:
        assert clip.info.frames == listing.count("\n0,")
