"""Foreign, damaged and awkwardly named files, and what is left behind."""

import gc
import os
import random
import re
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from player.core.errors import InputError
from player.media import ffmpeg
from player.media.video.stream import Stream
from tests.media.video import mutations
from tests.media.video.support import lumas, opened, pattern, remux


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return pattern(tmp_path_factory.mktemp("source") / "a.mp4")


def refusal(path):
    with pytest.raises(InputError) as caught:
        opened(path)
    assert caught.value.path.endswith(path.name) and "\n" not in caught.value.cause
    return caught.value.cause


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("empty.mp4", b"", "is empty"),
        ("notes.txt", b"Some words about a film.\n" * 200, "neither a video"),
        ("noise.bin", random.Random(1).randbytes(5000), "neither a video"),
        ("words.mkv", b"Some words about a film.\n", "neither a video"),
        ("list.ffconcat", b"ffconcat version 1.0\nfile a.mp4\n", "playlist"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_foreign_files(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal(tmp_path / name)


def test_other_things_that_are_no_video(tmp_path):
    assert re.search("No such file|not found|cannot find", refusal(tmp_path / "absent.mp4"))
    assert "not a regular file" in refusal(tmp_path)
    assert "is a picture" in refusal(pattern(tmp_path / "a.tga", "", frames=1))
    assert "16386×2, over the limit" in refusal(
        pattern(tmp_path / "a.mkv", "-vf scale=16386:2 -c:v ffv1", frames=1)
    )
    cover = (
        "-i",
        pattern(tmp_path / "a.png", "", frames=1),
        "-c:v",
        "copy",
        "-disposition:v",
        "attached_pic",
    )
    ffmpeg.run("-f", "lavfi", "-i", "sine=d=0.1", *cover, tmp_path / "song.m4a")
    assert refusal(tmp_path / "song.m4a") == "holds no video"


def test_a_playlist_opens_no_connection(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        segment = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        path = tmp_path / "a.m3u8"
        path.write_text(f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{segment}\n#EXT-X-ENDLIST\n")
        assert "playlist" in refusal(path)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    "name", ["-i.mp4", "pipe:0", "concat:a|b.mp4", "50% 'é' 動画 [1]#?.MP4", "a%03d.mp4", "a.png"]
)
def test_names_are_only_names(source, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    name = re.sub("[:|?]", "", name) if os.name == "nt" else name  # no name there can hold them
    Path(name).write_bytes(source.read_bytes())
    with opened(Path(name)) as clip:
        assert clip.read(60).size == (64, 48)


def test_cover_art_and_audio_come_before_the_video(source, tmp_path):
    cover = (
        "-attach",
        pattern(tmp_path / "a.png", "", frames=1, size="16x16"),
        "-metadata:s:t",
        "mimetype=image/png",
    )
    streams = ("-map", "0", "-map", "1", "-c:v", "copy", "-metadata", "title=n: 0 pts: 7 config in time_base")
    ffmpeg.run("-f", "lavfi", "-i", "sine=d=1", "-i", source, *streams, *cover, tmp_path / "a.mkv")
    with opened(tmp_path / "a.mkv") as clip:
        assert (clip.info.frames, clip.read(99).size, clip.audio_track.stream) == (100, (64, 48), 0)


@pytest.mark.parametrize("name", ["a.mkv", "a.mov"])
def test_cover_art_that_is_not_marked_as_such(source, tmp_path, name):
    cover = pattern(tmp_path / "a.png", "", frames=1, size="16x16")
    ffmpeg.run("-i", cover, "-i", source, "-map", "0", "-map", "1", "-c", "copy", tmp_path / name)
    with opened(tmp_path / name) as clip:
        np.testing.assert_array_equal(clip.read(clip.info.last_frame).planes[0], lumas(source)[99])


def test_audio_that_cannot_be_decoded(source, tmp_path):
    path = tmp_path / "a.mkv"
    ffmpeg.run("-i", source, "-f", "lavfi", "-i", "sine=d=1", "-c:v", "copy", "-c:a", "ac3", path)
    path.write_bytes(path.read_bytes().replace(b"A_AC3", b"A_XYZ"))
    with opened(path) as clip:
        assert clip.audio_track is None and "no audio" in clip.notices[-1]
        assert clip.read(99).size == (64, 48)


def outcomes(clip, numbers, expected):
    """For each frame, True if it is the right one or the error. A wrong picture fails."""
    results = {}
    for number in numbers:
        try:
            np.testing.assert_array_equal(clip.read(number).planes[0], expected[number], f"frame {number}")
            results[number] = True
        except InputError as error:
            results[number] = error.cause
    return results


@pytest.mark.parametrize(
    ("name", "options"), [("b.mp4", "-movflags faststart"), ("b.mkv", ""), ("b.avi", "-bsf h264_mp4toannexb")]
)
@pytest.mark.parametrize("kept", [0.55, 0.7])
def test_a_truncated_file_plays_up_to_the_cut_and_names_it(source, tmp_path, name, options, kept):
    path = remux(source, tmp_path / name, after=options)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with opened(path) as clip:
        last = clip.info.last_frame
        results = outcomes(clip, [last, *clip.info.numbers], lumas(source))
        assert any("cut short" in notice for notice in clip.notices)
    assert all(results[number] is True for number in range(24))
    assert results[last] == f"frame {last} is missing: the file is cut short"


def test_a_truncated_file_without_its_index(source, tmp_path):
    (tmp_path / "a.mp4").write_bytes(source.read_bytes()[:5000])
    assert "cut short" in refusal(tmp_path / "a.mp4")


def test_a_lost_frame_is_named_and_the_others_keep_their_numbers(tmp_path):
    intact = pattern(tmp_path / "a.mp4", "-c:v libx264 -g 1", frames=60)
    path = remux(intact, tmp_path / "b.mp4", after=r"-bsf:v noise=amount=eq(n\,30)")
    with opened(path) as clip:
        results = outcomes(clip, [31, 30, *range(60)], lumas(intact))
    assert [number for number, result in results.items() if result is not True] == [30]
    assert results[30].startswith("frame 30 is damaged")


def test_concealed_damage_is_mentioned(tmp_path):
    path = pattern(tmp_path / "a.avi", "-c:v mpeg4 -g 12", frames=24, size="320x240")
    data = bytearray(path.read_bytes())
    start = data.index(b"\0\0\1\xb6", len(data) // 2) + 200
    data[start : start + 100] = b"\xff" * 100
    path.write_bytes(data)
    with opened(path) as clip:
        for number in range(24):
            clip.read(number)
        assert "damaged data near frame" in clip.notices[-1]


@pytest.mark.parametrize("name", mutations.CLIPS)
def test_random_damage_gives_pictures_or_errors(tmp_path, name):
    intact = mutations.make(tmp_path, name)
    assert "pictures" in {mutations.outcome(intact, seed) for seed in range(12)}


def test_a_huge_picture_midway_is_not_allocated(tmp_path):
    sizes = ("64x48", "8704x4608")
    parts = [pattern(tmp_path / f"{size}.h264", "-preset ultrafast", 1, size).read_bytes() for size in sizes]
    (tmp_path / "a.h264").write_bytes(parts[0] * 200 + parts[1] + parts[0] * 400)
    with opened(tmp_path / "a.h264") as clip:
        stream = clip._stream
        assert {frame.width for frame in stream.decode(stream.all_packets())} == {64}


def test_frames_outside_the_clip(source):
    with opened(source) as clip, pytest.raises(InputError, match="no frame 100"):
        clip.read(100)


def test_close_interrupts_a_read(source, monkeypatch):
    clip, begun, packets = opened(source), threading.Event(), Stream.packets

    def endless(stream):
        begun.set()
        while not stream.stopped:
            time.sleep(0.005)
        yield from packets(stream)

    monkeypatch.setattr(Stream, "packets", endless)
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(clip.read, 59)
        assert begun.wait(60)
        clip.close()
        with pytest.raises(InputError, match="closed"):
            reading.result(60)


def test_nothing_is_left_after_200_clips(tmp_path):
    path = pattern(tmp_path / "a.mkv", "-c:v ffv1", frames=50, size="320x240")
    gc.collect()
    count_open = psutil.Process().num_handles if os.name == "nt" else psutil.Process().num_fds
    descriptors, threads = count_open(), psutil.Process().num_threads()
    kept = []
    for count in range(200):
        with opened(path) as clip:
            kept.append(clip)
            if count % 5 == 0:
                clip.read(0)
    assert count_open() <= descriptors and psutil.Process().num_threads() <= threads


def test_a_forgotten_clip_closes_its_file(tmp_path):
    path = pattern(tmp_path / "a.mp4", "-preset ultrafast", frames=60, size="640x480")
    opened(path).read(0)
    gc.collect()
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


def test_titles_that_are_not_utf8_can_be_printed(tmp_path):
    chapters = tmp_path / "chapters.txt"
    chapters.write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=1\ntitle=CafX one\n")
    path = tmp_path / "film.mkv"
    inputs = ("-f", "lavfi", "-i", "testsrc2=s=32x32:d=1", "-f", "lavfi", "-i", "sine=d=1", "-i", chapters)
    titles = ("-metadata", "title=CafX film", "-metadata:s:a", "title=CafX noir", "-write_crc32", "0")
    ffmpeg.run(*inputs, *titles, "-c:v", "ffv1", "-c:a", "flac", path)
    path.write_bytes(path.read_bytes().replace(b"CafX", "Café".encode("latin-1")))
    with opened(path) as clip:
        assert [track.title for track in clip.audio_tracks] == ["Caf\ufffd noir"]
        assert [chapter.title for chapter in clip.chapters] == ["Caf\ufffd one"]
