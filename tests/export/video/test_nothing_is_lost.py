"""A converted file keeps every channel and its recording's tags, and says so when it lacks something."""

from fractions import Fraction

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.core.timecode import advanced_timecode
from player.export.video import encoder, muxing
from player.media import ffmpeg
from player.media.audio.decoder import decode_audio
from tests.export.support import hdrplay
from tests.media.video.recordings import Part, joined
from tests.media.video.support import opened, remux

PICTURE = ("-f", "lavfi", "-i", "testsrc2=s=64x48:r=25:d=1")
TAGS = {
    "creation_time": "2021-05-06T07:08:09.000000Z",
    "title": "Fête",
    "com.apple.quicktime.make": "Apple",
    "com.apple.quicktime.model": "iPhone 12",
}
PLACE = {"com.apple.quicktime.location.ISO6709": "+48.8577+002.2950/", "location": "+48.8577+002.2950/"}


def render(source, output, *flags):
    return hdrplay("render", source, "-o", output, "--engine", "reference", *flags)


def heard(samples, rate):
    spectrum = (
        np.abs(np.fft.rfft(samples[rate // 4 :][: rate // 2], axis=0)).reshape(rate // 4 + 1, -1).max(axis=1)
    )
    return [pitch for pitch in range(300, 1100, 100) if spectrum[pitch // 2] > rate / 400]


@pytest.mark.parametrize("channels", [3, 4, 5, 6, 7, 8])
def test_pcm_with_no_stated_layout_keeps_every_channel(tmp_path, channels):
    pitches = list(range(300, 300 + 100 * channels, 100))
    tones = "|".join(f"0.1*sin(2*PI*{pitch}*t)" for pitch in pitches)
    ffmpeg.run(
        *PICTURE,
        "-f",
        "lavfi",
        "-i",
        f"aevalsrc={tones}:d=1:s=48000",
        "-c:a",
        "pcm_s16le",
        tmp_path / "a.mkv",
    )
    expected = [pitch for pitch in pitches if pitch != 600 or channels < 6]  # the LFE channel holds only bass
    with opened(tmp_path / "a.mkv") as clip:
        assert heard(np.concatenate(list(decode_audio(clip.audio_track, 0, 2))), 48000) == expected
    assert render(tmp_path / "a.mkv", tmp_path / "a.mp4") == 0
    stereo = np.frombuffer(ffmpeg.run("-i", tmp_path / "a.mp4", "-ac", "2", "-f", "f32le", "-"), "<f4")
    assert heard(stereo.reshape(-1, 2), 48000) == expected


@pytest.fixture(scope="module")
def dated(tmp_path_factory):
    path = tmp_path_factory.mktemp("dated") / "a.mov"
    tags = [word for pair in (TAGS | PLACE).items() for word in ("-metadata", "=".join(pair))]
    ffmpeg.run(*PICTURE, *tags, "-timecode", "09:59:59:20", "-movflags", "use_metadata_tags", path)
    return path


def tags_of(path):
    with av.open(path) as file:
        tags = file.metadata | file.streams.video[0].metadata
    return {name.lower(): value for name, value in tags.items()}


@pytest.mark.parametrize("name", ["b.mp4", "b.mov", "b.mkv", "b.webm"])
def test_date_title_camera_and_timecode_are_kept_and_the_location_is_not(dated, tmp_path, capfd, name):
    assert render(dated, tmp_path / name, "--frames", "7-") == 0
    tags = tags_of(tmp_path / name)
    assert {name: tags[name].partition(";")[0] for name in TAGS} == TAGS and tags["timecode"] == "10:00:00:02"
    assert b"48.8577" not in (data := (tmp_path / name).read_bytes()) and b"loci" not in data
    assert "location where it was recorded is left out: --metadata all" in capfd.readouterr().err


def test_metadata_all_and_none(dated, tmp_path, capfd):
    assert render(dated, tmp_path / "all.mp4", "--metadata", "all") == 0
    assert tags_of(tmp_path / "all.mp4")["com.apple.quicktime.location.iso6709"] == PLACE["location"]
    assert render(dated, tmp_path / "none.mp4", "--metadata", "none") == 0
    assert not tags_of(tmp_path / "none.mp4").keys() & {*TAGS, "timecode", "location"}
    assert "left out" not in capfd.readouterr().err


@pytest.mark.parametrize(
    ("start", "frames", "rate", "expected"),
    [
        ("00:00:59;29", 1, "30000/1001", "00:01:00;02"),
        ("00:09:59;29", 1, "30000/1001", "00:10:00;00"),
        ("00:00:00;00", 107_892, "30000/1001", "01:00:00;00"),
        ("00:00:59;59", 1, "60000/1001", "00:01:00;04"),
        ("23:59:59:23", 2, "24000/1001", "00:00:00:01"),
    ],
)
def test_timecode_arithmetic(start, frames, rate, expected):
    assert advanced_timecode(start, frames, Fraction(rate)) == expected


@given(st.integers(0, 10**6), st.integers(0, 10**6))
def test_drop_frame_steps_add_up(first, second):
    rate = Fraction(30000, 1001)
    halfway = advanced_timecode("00:00:00;00", first, rate)
    assert advanced_timecode(halfway, second, rate) == advanced_timecode("00:00:00;00", first + second, rate)


def test_an_unchanged_track_of_a_transport_stream_is_still_copied(tmp_path):
    assert render(joined(tmp_path / "a.ts", Part(2)), tmp_path / "a.mp4") == 0
    with av.open(tmp_path / "a.mp4") as file:
        assert file.streams.audio[0].codec_context.name == "ac3"


@pytest.mark.parametrize(("name", "codec"), [("b.mp4", "aac"), ("b.webm", "opus"), ("b.mkv", "ac3")])
def test_a_layout_that_changes_within_matroska_is_kept(tmp_path, name, codec):
    source = remux(joined(tmp_path / "a.ts", Part(), Part(clock=1.08, channels=6)), tmp_path / "a.mkv")
    assert render(source, tmp_path / name) == 0
    with av.open(tmp_path / name) as file:
        assert file.streams.audio[0].codec_context.codec.canonical_name == codec
        assert max(frame.layout.nb_channels for frame in file.decode(audio=0)) == 6


def lose_frames(monkeypatch):
    monkeypatch.setattr(encoder, "_last_duration_filter", lambda *_: r"noise=drop=gt(n\,39)")


def lose_the_end_of_the_audio(monkeypatch):
    retimed = muxing._PacketCopier._retimed
    monkeypatch.setattr(muxing._PacketCopier, "_retimed", lambda *call: retimed(*call) * (call[2] < 1))


def lose_channels(monkeypatch):
    monkeypatch.setattr("player.export.video.audio.TrackSurvey.channels", 2)


@pytest.mark.parametrize(
    ("fault", "parts", "named"),
    [
        (lose_frames, [Part(2)], "40 of 50 frames"),
        (lose_the_end_of_the_audio, [Part(2)], "audio track 1 ends at 1.0 s, not 2.0 s"),
        (lose_channels, [Part(), Part(channels=6)], "audio track 1 has 2 of 6 channels"),
    ],
)
def test_an_unannounced_loss_is_named_and_the_file_is_kept(tmp_path, monkeypatch, capfd, fault, parts, named):
    fault(monkeypatch)
    assert render(joined(tmp_path / "a.ts", *parts), tmp_path / "a.mp4") == 1
    assert named in capfd.readouterr().err.splitlines()[-1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mp4", "a.ts"]


def test_a_source_that_grew_during_the_render_is_named(tmp_path, monkeypatch, capfd):
    path, data, finish = tmp_path / "a.ts", Part(2).data(), encoder.VideoWriter.finish
    path.write_bytes(data[: len(data) // 376 * 188])
    monkeypatch.setattr(
        encoder.VideoWriter, "finish", lambda writer: path.write_bytes(data) and finish(writer)
    )
    assert render(path, tmp_path / "a.mp4", "--missing", "hold") == 1
    assert "grew meanwhile" in capfd.readouterr().err and (tmp_path / "a.mp4").exists()
