"""Standard input, servers without ranges, playlists and file:// addresses."""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from player.core.errors import InputError
from player.core.source_words import without_file_scheme
from player.media import OpenOptions, group_sources, open_clip, spool
from tests.export.support import COMMAND, hdrplay, wait_for
from tests.export.videos import beep_and_length, decode, ffmpeg
from tests.media.http.servers import FaultyServer

FRAMES = 100
MUXERS = {
    "mkv": ("-f", "matroska", "-live", 1, "-cluster_time_limit", 200),
    "ts": ("-f", "mpegts"),
    "mp4": ("-movflags", "faststart"),
    "frag.mp4": ("-movflags", "frag_keyframe+empty_moov"),
}


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")
    sources = "-f", "lavfi", "-i", "testsrc2=s=96x64:r=25:d=4", "-f", "lavfi", "-i", "sine=d=4,volume=4"
    for name, muxer in MUXERS.items():
        ffmpeg(*sources, "-pix_fmt", "yuv420p", "-c:a", "aac", "-g", 10, *muxer, folder / f"a.{name}")
    return folder


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(spool, "_spools", {})
    monkeypatch.setattr(spool, "cut_short", [])
    return folder


@pytest.fixture
def pipe():
    """Gives the writing end of this process's standard input."""
    (reading, writing), earlier = os.pipe(), os.dup(0)
    os.dup2(reading, 0)
    with os.fdopen(writing, "wb") as file:
        yield file
    for each in spool._spools.values():
        each.ended.wait(10)
    os.dup2(earlier, 0)
    os.close(reading)
    os.close(earlier)


@pytest.fixture
def server(films):
    with FaultyServer((films / "a.mkv").read_bytes()) as server:
        server.ranges, server.url = False, f"http://me:s3cret@{server.host}/a.mkv?token=s3cret"
        yield server


def assert_same_frames(clip, path):
    with open_clip(path) as whole:
        assert clip.info.frames == whole.info.frames == FRAMES
        for number in range(FRAMES):
            np.testing.assert_array_equal(clip.read(number).planes[0], whole.read(number).planes[0])


@pytest.mark.parametrize("name", MUXERS)
def test_a_pipe_opens_early_and_grows(films, pipe, name):
    data = (films / f"a.{name}").read_bytes()
    with ThreadPoolExecutor() as threads:
        opening = threads.submit(open_clip, "-", OpenOptions(while_arriving=True))
        pipe.write(data[: len(data) // 2])
        pipe.flush()
        try:
            clip = opening.result(30)
            assert clip.growing and clip.info.frames < FRAMES and clip.read(5)
        finally:
            pipe.write(data[len(data) // 2 :])
            pipe.close()
    with clip:
        wait_for(lambda: not (clip.refresh() or clip.growing))
        assert_same_frames(clip, films / f"a.{name}")
        assert clip.info.name == "standard input" and "cut short" not in str(clip.notices)


def test_render_takes_all_of_standard_input(films, tmp_path, temporary):
    words = [*COMMAND, "render", "-", "-o", tmp_path / "a.mp4"]
    subprocess.run(words, input=(films / "a.mkv").read_bytes(), check=True, capture_output=True)
    assert len(decode(tmp_path / "a.mp4").times) == FRAMES
    assert beep_and_length(tmp_path / "a.mp4")[1] == pytest.approx(4, abs=0.1)
    assert not list(temporary.glob("hdrplay-spool*"))


def test_an_output_that_exists_is_refused_before_the_input_is_used_up(pipe, tmp_path, capfd):
    (tmp_path / "a.mp4").write_text("mine")
    assert hdrplay("render", "-", "-o", tmp_path / "a.mp4") == 1
    assert "already exists" in capfd.readouterr().err and not spool._spools


def test_a_server_without_ranges_is_spooled(server, films, temporary):
    with open_clip(server.url) as clip, clip.reopen() as again:
        assert_same_frames(again, films / "a.mkv")
        assert (clip.url, clip.info.name, len(server.requests)) == (f"http://{server.host}/a.mkv", "a.mkv", 3)
    assert not list(temporary.iterdir())


@pytest.mark.parametrize("cause", ["the connection was dropped", "is longer than the 40 kB", "breaks off"])
def test_an_end_that_is_lost_is_said(server, tmp_path, monkeypatch, capfd, cause):
    if "dropped" in cause:
        server.drop_after = 40_000
    elif "breaks" in cause:
        server.data = server.data[:40_000]
    else:
        monkeypatch.setenv(spool.LIMIT_VARIABLE, "40kB")
    assert hdrplay("render", server.url, "-o", tmp_path / "a.mp4") == 1
    assert cause in (said := capfd.readouterr().err) and "s3cret" not in said
    assert not (tmp_path / "a.mp4").exists()
    with open_clip(server.url, OpenOptions(while_arriving=True)) as clip:
        wait_for(lambda: not (clip.refresh() or clip.growing))
        assert cause in clip.notices[-1] and 10 < clip.info.frames < FRAMES and spool.cut_short


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_playlist_gives_its_files_and_never_its_addresses(server, tmp_path, encoding):
    other, playlist = tmp_path / "a b.mkv", tmp_path / "list.m3u"
    lines = ["#EXTM3U", "#EXTINF:4,One", "s1\\é.mkv", "", other.as_uri(), server.url, "\\\\nas\\a.mkv", "-"]
    playlist.write_bytes("\r\n".join(lines).encode(encoding))
    expected = [tmp_path / "s1" / "é.mkv", other, tmp_path / "-", playlist]
    assert group_sources([playlist.as_uri()]) == [[str(path)] for path in expected]
    with pytest.raises(InputError, match="2 addresses, which are not opened"):
        open_clip(playlist)
    assert not server.requests


def test_render_takes_a_playlist_and_fails_for_its_addresses(server, films, tmp_path):
    (tmp_path / "list.m3u").write_text(f"{films / 'a.ts'}\n{server.url}\n")
    assert hdrplay("render", tmp_path / "list.m3u", "-o", f"{tmp_path}/out/", "--frames", "0-2") == 1
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["a.mp4"] and not server.requests


def test_file_addresses_serve_as_paths(films, tmp_path):
    source, output = (films / "a.mkv").as_uri(), tmp_path / "50% é.png"
    assert hdrplay("render", source, f"--output={output.as_uri()}", "--frames", 0, "--engine", "cpu") == 0
    with open_clip(output.as_uri()) as clip:
        assert clip.files() == [output]
    for remote in ("file://nas/a.mkv", "file:////nas/a.mkv", "file:///a%00b"):
        assert without_file_scheme(remote) == remote
