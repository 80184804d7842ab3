"""Exports, checked by decoding them with FFmpeg."""

import pickle
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import psutil
import pytest

from player.core.errors import OutputError, UsageError
from player.export.video.codecs import choose_encoding
from player.export.video.encoder import join_parts, write_part, write_video
from player.export.video.video_plan import plan_video
from player.media import ffmpeg
from tests.media.video.support import (
    UNEVEN,
    decoded,
    description,
    frame_times,
    opened,
    pattern,
    with_timed_audio,
)

PATCHES = np.array(
    [
        [0, 0, 0],
        [255, 255, 255],
        [255, 0, 0],
        [0, 255, 0],
        [0, 0, 255],
        [200, 150, 120],
        [40, 90, 160],
        [128] * 3,
    ]
)
TO_RGB = "zscale=m=gbr:r=full,format=gbrp16le"  # by the file's own tags


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    with opened(pattern(tmp_path_factory.mktemp("steady") / "a.mkv", frames=30)) as clip:
        return clip


@pytest.fixture(scope="module")
def uneven(tmp_path_factory):
    with opened(pattern(tmp_path_factory.mktemp("uneven") / "a.mp4", UNEVEN, frames=40)) as clip:
        return clip


def plan_for(path, clip, numbers=None, size=(64, 64), **choices):
    return plan_video(path, choose_encoding(path, **choices), clip, numbers or clip.info.numbers, size)


def grey(number, size=(64, 64)):
    return np.full((size[1], size[0], 4), number % 32 * 8, np.uint8)


def write_greys(writing, numbers, size=(64, 64)):
    with writing as writer:
        for number in numbers:
            writer.write(number, grey(number, size))


def numbers_in(path, size=(64, 64)):
    return np.rint(decoded(path, size, "rgb24").mean((1, 2, 3)) / 8).astype(int).tolist()


@pytest.mark.parametrize(
    ("name", "codec", "depth", "stream"),
    [
        ("a.mp4", None, None, ["h264 (High)", "fmt:yuv420p "]),
        ("a.MKV", None, 10, ["h264 (High 10)"]),
        ("a.mov", "hevc", 10, ["hevc (Main 10) (hvc1"]),
        ("a.mp4", "hevc", None, ["hevc (Main) (hvc1"]),
        ("a.webm", None, None, ["vp9 (Profile 0)"]),
        ("a.mp4", "av1", 10, ["Video: av1", "fmt:yuv420p10le"]),
        ("a.mov", "prores", None, ["prores (HQ)", "fmt:yuv422p10le"]),
    ],
)
def test_codecs_tags_timing_and_colour(tmp_path, steady, name, codec, depth, stream):
    plan = plan_for(tmp_path / name, steady, range(5), (512, 64), codec=codec, depth=depth)
    picture = np.full((64, 512, 4), 255, np.uint8)
    picture[..., :3] = PATCHES.repeat(64, axis=0)
    with write_video(plan) as writer:
        for number in plan.numbers:
            writer.write(number, picture.astype(np.uint16) * 257 if plan.encoding.depth == 10 else picture)

    log = description(plan.path)
    assert all(words in log for words in stream)
    assert "color_range:tv color_space:bt709 color_primaries:bt709 color_trc:bt709" in log
    assert " s:512x64 " in log and not plan.notices
    expected = np.arange(5) * 1001 / 24000
    np.testing.assert_allclose(
        np.array(frame_times(plan.path), float), expected, atol=0 if ".mp4" in name else 5e-4, rtol=1e-12
    )
    planes = np.frombuffer(ffmpeg.run("-i", plan.path, "-vf", TO_RGB, "-f", "rawvideo", "-"), "<u2").reshape(
        5, 3, 64, 512
    )
    assert np.abs(planes[:, [2, 0, 1], 32, 32::64] / 257 - PATCHES.T).max() <= 2
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", None), ("a.mkv", None), ("a.mp4", "av1")])
@pytest.mark.parametrize("numbers", [range(3, 24), range(1, 5), range(2, 3)], ids=str)
def test_variable_rate_is_kept_to_the_last_frame(tmp_path, uneven, name, codec, numbers):
    plan = plan_for(tmp_path / name, uneven, numbers, codec=codec)
    write_greys(write_video(plan), numbers)
    expected = [uneven.time_of(number) - uneven.time_of(numbers.start) for number in (*numbers, numbers.stop)]
    assert numbers_in(plan.path) == list(numbers)
    np.testing.assert_allclose(
        np.array(frame_times(plan.path), float), np.array(expected[:-1], float), atol=5e-4
    )
    duration = float(re.search(r"Duration: 00:00:([\d.]+)", description(plan.path))[1])
    assert duration == pytest.approx(float(expected[-1]), abs=0.011)


def test_a_frame_left_out_lets_the_one_before_stay(tmp_path, steady):
    plan = plan_for(tmp_path / "a.mp4", steady, range(8))
    write_greys(write_video(plan), [1, 2, 5, 6])
    assert frame_times(plan.path) == [slot * Fraction(1001, 24000) for slot in (0, 2, 5, 6)]


@pytest.mark.parametrize(
    ("name", "codec", "size", "stored"),
    [
        ("a.mp4", None, (33, 17), (34, 18)),
        ("a.mp4", None, (1, 1), (2, 2)),
        ("a.mp4", "hevc", (4, 4), (16, 16)),
        ("a.mp4", None, (64, 1080), (64, 1080)),
        ("a.webm", None, (33, 17), (33, 17)),
        ("a.webm", "av1", (33, 17), (33, 17)),
        ("a.mov", "prores", (33, 17), (34, 17)),
    ],
)
def test_sizes(tmp_path, steady, name, codec, size, stored):
    plan = plan_for(tmp_path / name, steady, range(20, 22), size, codec=codec)
    write_greys(write_video(plan), plan.numbers, size)
    assert f" s:{stored[0]}x{stored[1]} " in description(plan.path)
    assert np.abs(decoded(plan.path, stored, "rgb24")[0] - 160.0).max() <= 3
    assert [f"{stored[0]}×{stored[1]}" in notice for notice in plan.notices] == [True] * (size != stored)


def test_ten_bit_white_and_black_are_exact(tmp_path, steady):
    plan = plan_for(tmp_path / "a.mov", steady, range(2), codec="prores")
    with write_video(plan) as writer:
        for number, level in enumerate((65535, 0)):
            writer.write(number, np.full((64, 64, 4), level, np.uint16))
    assert decoded(plan.path, (64, 64), "gray10le", "extractplanes=y")[:, 32, 32].tolist() == [940, 64]


def test_quality_changes_the_size(tmp_path, steady):
    noise = np.random.default_rng(1).integers(0, 256, (64, 64, 4), np.uint8)
    for quality in (10, 90):
        with write_video(plan_for(tmp_path / f"{quality}.mp4", steady, range(1), quality=quality)) as writer:
            writer.write(0, noise)
    assert (tmp_path / "90.mp4").stat().st_size > 2 * (tmp_path / "10.mp4").stat().st_size


def test_nothing_of_the_source_s_hdr_or_rotation_is_kept(tmp_path, corpus):
    with opened(corpus / "video" / "iphone14_hlg_dv84.MOV") as clip:
        plan = plan_for(tmp_path / "a.mov", clip)
    write_greys(write_video(plan), plan.numbers)
    log = description(plan.path)
    assert "Audio: aac" in log
    assert not re.search(
        "2020|arib|DOVI|Dolby|rotation|Ambient|location",
        log.replace(str(tmp_path), "").split("Stream mapping")[0],
    )


def beep_time(path):
    """Seconds from the first picture to the first loud sample."""
    output = ("-af", "silencedetect=n=0.2:d=0.01", "-vf", "showinfo", "-f", "null", "-")
    log = ffmpeg.capture(["-copyts", "-i", path, *output], "info")[2]
    return float(re.search(r"silence_end: ([\d.]+)", log)[1]) - float(re.search(r"pts_time:(\S+)", log)[1])


@pytest.fixture(scope="module", params=["a.mp4", "a.ts"])
def beeping(request, tmp_path_factory):
    """Surround audio that starts late and beeps at three seconds."""
    beep = r"aeval=0.8*sin(t*6000)*between(t\,3\,3.1):c=same,atrim=start=0.5,pan=5.1|FC=c0"
    path = with_timed_audio(tmp_path_factory.mktemp("beep") / request.param, 4, beep, "-c:a aac")
    with opened(path) as clip:
        return clip


@pytest.mark.parametrize(("name", "first"), [("a.mp4", 0), ("a.mp4", 60), ("a.mkv", 60), ("a.webm", 60)])
def test_audio_stays_in_step(tmp_path, beeping, name, first):
    plan = plan_for(tmp_path / name, beeping, range(first, 84))
    write_greys(write_video(plan), plan.numbers)
    assert beep_time(plan.path) == pytest.approx(3 - first / 24, abs=0.004)
    assert re.search(r"Audio: .*5\.1", description(plan.path))
    from_zero = ("-af", "aresample=async=1:first_pts=0")  # a copied track starts as late as it did
    samples = len(ffmpeg.run("-i", plan.path, "-vn", *from_zero, "-ac", "1", "-f", "u8", "-"))
    assert samples / 48000 == pytest.approx(len(plan.numbers) / 24, abs=0.025)


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mp4", None), ("a.mkv", "hevc"), ("a.webm", None), ("a.mov", "prores")]
)
@pytest.mark.parametrize("timing", ["steady", "uneven"])
def test_joined_parts_have_every_frame_once(tmp_path, request, timing, name, codec):
    clip, numbers = request.getfixturevalue(timing), range(2, 28)
    plan = pickle.loads(pickle.dumps(plan_for(tmp_path / name, clip, numbers, codec=codec)))
    parts = [
        (tmp_path / f"it's part {run.start}", run)
        for run in (numbers[:9], numbers[9:10], numbers[10:12], numbers[12:])
    ]
    for path, run in reversed(parts):
        write_greys(write_part(plan, path, run), run)
    join_parts(plan, parts)
    assert numbers_in(plan.path) == list(numbers)
    expected = [float(clip.time_of(number) - clip.time_of(2)) for number in numbers]
    np.testing.assert_allclose(
        np.array(frame_times(plan.path), float), expected, atol=1e-9 if name[-3:] in ("mp4", "mov") else 6e-4
    )
    assert "color_space:bt709 color_primaries:bt709 color_trc:bt709" in description(plan.path)


def test_joined_parts_get_their_audio_and_bad_parts_are_refused(tmp_path, beeping):
    plan = plan_for(tmp_path / "a.mp4", beeping, range(48, 84))
    parts = [(tmp_path / "0", range(48, 60)), (tmp_path / "1", range(60, 84))]
    write_greys(write_part(plan, *parts[0]), parts[0][1])
    with pytest.raises(OutputError, match="is missing"):
        join_parts(plan, parts)
    parts[1][0].write_bytes(b"not a video")
    with pytest.raises(OutputError):
        join_parts(plan, parts)
    with pytest.raises(ValueError, match="once each"):
        join_parts(plan, parts[:1])
    assert not plan.path.exists()
    write_greys(write_part(plan, *parts[1]), parts[1][1])
    join_parts(plan, parts)
    assert beep_time(plan.path) == pytest.approx(1, abs=0.004)


@pytest.mark.parametrize("name", ["b.mp4", "b.webm"])
@pytest.mark.parametrize(
    "audio", ["aresample=8000,pan=mono|c0=c0", "aresample=192000,pan=10c|c0=c0", "atrim=end=0.2"]
)
def test_unusual_audio_and_ranges_without_any(tmp_path, name, audio):
    with opened(with_timed_audio(tmp_path / "a.mkv", 3, audio)) as clip:
        plan = plan_for(tmp_path / name, clip, range(60, 72))
    write_greys(write_video(plan), plan.numbers)
    samples = ffmpeg.run("-i", plan.path, "-vn", "-ac", "1", "-ar", "8000", "-f", "u8", "-")
    assert len(samples) / 8000 == pytest.approx(0.5, abs=0.03)


def encoders_in(folder):
    return [child for child in psutil.Process().children() if str(folder) in " ".join(child.cmdline())]


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OutputError])
def test_an_interruption_or_a_dead_encoder_harms_nothing(tmp_path, steady, failure):
    plan = plan_for(tmp_path / "a.mp4", steady)
    plan.path.write_text("earlier")
    with pytest.raises(failure), write_video(plan) as writer:
        for number in plan.numbers:
            writer.write(number, grey(number))
            if number == 10 and failure is KeyboardInterrupt:
                raise KeyboardInterrupt
            if number == 10:
                encoders_in(tmp_path)[0].kill()
    assert list(tmp_path.iterdir()) == [plan.path] and plan.path.read_text() == "earlier"
    assert not encoders_in(tmp_path)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_full_disk(tmp_path, steady, monkeypatch, name):
    monkeypatch.setattr(ffmpeg, "file_url", lambda path: "file:/dev/full")
    plan = plan_for(tmp_path / name, steady)
    with pytest.raises(OutputError, match="No space left"):
        write_greys(write_video(plan), plan.numbers)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "choices", "hint"),
    [
        ("a.avi", {}, ".mp4"),
        ("a.webm", {"codec": "h264"}, "vp9, av1"),
        ("a.mp4", {"codec": "prores"}, ".mov"),
        ("a.mp4", {"codec": "x264"}, "h264"),
        ("a.mp4", {"depth": 16}, "8 or 10"),
        ("a.mp4", {"quality": 0}, "1 to 100"),
    ],
)
def test_impossible_choices(name, choices, hint):
    with pytest.raises(UsageError, match=hint):
        choose_encoding(Path(name), **choices)
