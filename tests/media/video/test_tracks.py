"""Which picture and which audio a file with several opens with, and what its container asks beyond that."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import player
from player.core.errors import InputError
from player.media import OpenOptions, ffmpeg, matroska, open_clip, transport_stream
from player.media.demuxer import track_demuxer
from player.media.tracks import choose_audio
from tests.export.support import hdrplay
from tests.media.video.support import opened, pattern, remux


def made(path, *sources, options=""):
    inputs = [word for source in sources for word in ("-f", "lavfi", "-i", source)]
    maps = [word for number in range(len(sources)) for word in ("-map", str(number))]
    ffmpeg.run(*inputs, *maps, "-c:v", "libx264", "-preset", "ultrafast", *options.split(), path)
    return path


def two_videos(path):
    options = "-disposition:v:0 0 -disposition:v:1 default"
    return made(path, "color=red:s=32x16:d=1", "color=lime:s=64x32:d=1", options=options)


@pytest.mark.filterwarnings("ignore:.*colour tags")
@pytest.mark.parametrize("name", ["a.mkv", "a.mp4"])
def test_the_default_video_track_opens_unless_another_is_named(tmp_path, name):
    path = two_videos(tmp_path / name)
    for video, width, index, channel in ((None, 64, 1, 1), (1, 32, 0, 0), (2, 64, 1, 1)):
        with opened(path, video=video) as clip:
            assert clip.stream_index == index
            assert clip.preview(20)[1].size == clip.read(20).size == (width, width // 2)
        with player.open_clip(path, video=video) as clip:
            assert clip.read()[0, 0].argmax() == channel
    with pytest.raises(InputError, match="no video track 3; --video takes 1 to 2"):
        opened(path, video=3)
    with pytest.raises(InputError, match="no video track 2"):
        open_clip("demo", OpenOptions(video=2))


def test_info_lists_every_video_track(tmp_path, capsys):
    path = two_videos(tmp_path / "a.mkv")
    assert hdrplay("info", path, "--json", "--video", "1") == 0
    tracks = json.loads(capsys.readouterr().out)["video_tracks"]
    keys = "number", "width", "default", "selected"
    assert [[track[key] for key in keys] for track in tracks] == [[1, 32, False, True], [2, 64, True, False]]
    assert hdrplay("info", path) == 0
    printed = capsys.readouterr().out
    assert "video 1         32×16, h264\n" in printed and "64×32, h264, default, selected\n" in printed


def pitch(track, seconds=0):
    with track_demuxer(track) as demuxer:
        if seconds:
            demuxer.seek(track.start + seconds)
        frame = next(frame for packet in demuxer.packets() for frame in packet.decode())
    samples = frame.to_ndarray()[0]
    return np.abs(np.fft.rfft(samples, frame.sample_rate)).argmax()


@pytest.mark.parametrize("copies", [1, 2])
def test_the_pictures_own_programme_comes_first(tmp_path, copies):
    sources = "sine=1000:d=1", "color=s=32x16:d=1", "sine=440:d=1", "color=s=64x32:d=1", "sine=2000:d=1"
    options = "-c:a ac3 -program st=0 -program st=1:st=2 -program st=3:st=4"
    path = made(tmp_path / "a.ts", *sources, options=options)
    path.write_bytes(path.read_bytes() * copies)  # a joined recording finds its tracks in another way
    for video, pitches in ((None, [440, 1000, 2000]), (2, [2000, 1000, 440])):
        with opened(path, video=video) as clip:
            assert clip.info.frames == 25 * copies and clip.audio_track is clip.audio_tracks[0]
            assert [pitch(track) for track in clip.audio_tracks] == pytest.approx(pitches, abs=15)
            assert [track.other_programme for track in clip.audio_tracks] == [False, True, True]
            assert pitch(clip.audio_track, copies - 0.5) == pytest.approx(pitches[0], abs=15)


def test_a_silent_programme_does_not_borrow_audio(tmp_path):
    options = "-c:a ac3 -program st=0 -program st=1"
    with opened(made(tmp_path / "a.ts", "sine=d=1", "color=s=32x16:d=1", options=options)) as clip:
        assert clip.audio_track is None and "another programme" in choose_audio(clip.audio_tracks, "1").label


def test_a_programme_table_may_span_packets(tmp_path):
    own = ":".join(f"st={number}" for number in range(1, 22))
    options = f"-c:a ac3 -metadata:s:a language=eng -program st=0 -program {own}"
    path = made(tmp_path / "a.ts", "sine=d=0.2", "color=s=32x16:d=0.2", *["sine=d=0.2"] * 20, options=options)
    with opened(path) as clip:
        assert [track.stream for track in clip.audio_tracks] == [*range(2, 22), 0]


@pytest.mark.parametrize(
    ("mode", "one_eye"), [("left_right", b"\x54\xb0\x81\x20"), ("top_bottom", b"\x54\xba\x81\x18")]
)
def test_stereo_has_its_stored_shape_whichever_display_size_is_stated(tmp_path, mode, one_eye):
    source = pattern(tmp_path / "a.mp4", frames=2)
    path = remux(source, tmp_path / "a.mkv", after=f"-metadata:s:v stereo_mode={mode} -write_crc32 0")
    data = path.read_bytes()
    assert data.count(one_eye) == 1
    for stated in (one_eye, one_eye[:3] + bytes([2 * one_eye[3]])):
        path.write_bytes(data.replace(one_eye, stated))
        with opened(path) as clip:
            assert clip.info.display_size == (64, 48) and clip.describe()["stereo"] == mode


class Bytes(bytes):
    size = property(len)

    def read_at(self, position, count):
        return self[position : position + count]


def element(name, *content):
    body = b"".join(content)
    return bytes.fromhex(name) + (0x4000 | len(body)).to_bytes(2) + body


def edition(ordered, default=0):
    return element("45b9", element("45db", bytes([default])), element("45dd", bytes([ordered])))


@pytest.mark.parametrize(
    ("editions", "ordered"),
    [([edition(1)], True), ([edition(0), edition(1)], False), ([edition(0), edition(1, default=1)], True)],
)
def test_ordered_chapters_are_found_before_or_after_the_clusters(editions, ordered):
    def seek_head(position):
        entry = element("53ab", bytes.fromhex("1043a770")), element("53ac", position.to_bytes(2))
        return element("114d9b74", element("4dbb", *entry))

    chapters, cluster = element("1043a770", *editions), element("1f43b675", bytes(99))
    for parts in ((chapters, cluster), (seek_head(len(seek_head(0) + cluster)), cluster, chapters)):
        data = Bytes(element("1a45dfa3") + element("18538067", *parts))
        assert matroska.has_ordered_chapters(data) == ordered


def test_ordered_chapters_get_a_notice(tmp_path):
    (tmp_path / "chapters").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=40\n")
    source, path = pattern(tmp_path / "a.mp4", frames=4), tmp_path / "a.mkv"
    ffmpeg.run("-i", source, "-i", tmp_path / "chapters", "-c", "copy", "-write_crc32", "0", path)
    for flag in (b"\x45\xdb\x81\x01", b"\x45\xdd\x81\x01"):  # the default flag becomes the ordered one
        path.write_bytes(path.read_bytes().replace(b"\x45\xdb\x81\x01", flag))
        with opened(path) as clip:
            assert any("ordered chapters" in notice for notice in clip.notices) == (flag[1] == 0xDD)


@given(st.binary(max_size=180))
def test_damaged_tables_raise_nothing(data):
    seek_head = element("114d9b74", element("4dbb", element("53ab", bytes.fromhex("114d9b74")), data))
    matroska.has_ordered_chapters(Bytes(element("18538067", seek_head, data)))
    packets = (b"G\x40\x20\x10\0\2" + data).ljust(188, b"\0") * 5
    assert not transport_stream.programme_of(Bytes(packets), 0, 256)
