import json
import shutil
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from fractions import Fraction
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame, Layout, Transfer, scaling
from player.engines import measure_frame
from player.media import OpenOptions, open_clip
from player.media.hdrm.writer import MovieWriter, write_movie
from player.media.stills.radiance import encode_radiance
from tests.media.samples import mutations, read, rgbe_pixels

INFO = ClipInfo("film", 12, 5, pixel_aspect=1.5, transfer=Transfer.PQ, peak=1000.0)
TIMES = [Fraction(0), Fraction(1001, 30000), Fraction(1, 10)]
DURATION = Fraction(1, 5)
PIXELS = [rgbe_pixels(5, 12, seed) for seed in range(3)]


def add_frame(movie, number):
    measured = measure_frame(Frame(Layout.RGBE, (PIXELS[number],), scaling(179)))
    movie.add(encode_radiance(PIXELS[number], INFO.pixel_aspect), measured, TIMES[number])


@pytest.fixture
def path(tmp_path):
    with write_movie(tmp_path / "film.hdrm", INFO, DURATION) as movie:
        for number in range(3):
            add_frame(movie, number)
    return tmp_path / "film.hdrm"


def repack(path, change=lambda index: None, without=None):
    """As another ZIP tool and JSON writer would."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in sorted(archive.namelist()) if name != without}
        comment = archive.comment
    index = json.loads(members["index.json"])
    change(index)
    members["index.json"] = json.dumps(index, indent=1)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = comment
        for name, content in members.items():
            archive.writestr(name, content)


def check_whole(path):
    with open_clip(path) as clip:
        assert clip.info == ClipInfo(path.name, 12, 5, 3, 0, Fraction(15), 1.5, Transfer.PQ, 1000.0)
        assert [clip.time_of(number) for number in range(4)] == [*TIMES, DURATION]
        assert [clip.number_at(time) for time in (-1, 0.03, 1001 / 30000, 0.099, 0.1, 9)] == [
            0,
            0,
            1,
            1,
            2,
            2,
        ]
        for number in (2, 0, 1):
            frame = clip.read(number)
            stored, measured = clip.stored_measurement(number), measure_frame(frame)
            for field in fields(measured):
                np.testing.assert_allclose(
                    getattr(stored, field.name), getattr(measured, field.name), 1e-4, 1e-4
                )


def test_a_movie_reads_back_without_its_zip_directory(path, monkeypatch):
    monkeypatch.setattr(zipfile, "ZipFile", None)
    check_whole(path)


def test_version_1_stays_readable():
    path = Path(__file__).parent / "data" / "version1.hdrm"
    check_whole(path)
    with open_clip(path) as clip:
        assert clip.read(1).planes[0][0, 0].tolist() == [255, 242, 34, 129]


def test_a_repacked_movie_reads_the_same(path):
    repack(path)
    check_whole(path)


def test_a_given_rate_replaces_the_stored_times(path):
    with open_clip(path, OpenOptions(fps=Fraction(10))) as clip:
        assert (clip.time_of(1), clip.number_at(0.25)) == (Fraction(1, 10), 2)


@pytest.mark.skipif(not shutil.which("unzip"), reason="needs unzip")
def test_unzip_gives_the_frames_back(path, tmp_path):
    subprocess.run(["unzip", "-q", path, "-d", tmp_path / "out"], check=True)
    frames = open_clip(tmp_path / "out" / "frames")
    np.testing.assert_array_equal([frames.read(number).planes[0] for number in frames.info.numbers], PIXELS)
    assert len(json.loads((tmp_path / "out" / "index.json").read_text())["frames"]) == 3


def test_threads_read_at_once(path):
    with open_clip(path) as clip, ThreadPoolExecutor(4) as pool:
        frames = pool.map(clip.read, [0, 1, 2] * 50)
        np.testing.assert_array_equal([frame.planes[0] for frame in frames], PIXELS * 50)


@pytest.mark.parametrize("damage", ["flipped bit", "removed"])
def test_a_damaged_frame_is_named_and_the_others_play(path, damage):
    content = bytearray(path.read_bytes())
    content[content.index(b"frames/000001.hdr") + 200] ^= 1
    if damage == "removed":
        repack(path, without="frames/000001.hdr")
    else:
        path.write_bytes(content)
    with open_clip(path) as clip:
        with pytest.raises(InputError, match=r"film\.hdrm: frame 1 .*frames/000001\.hdr"):
            clip.read(1)
        np.testing.assert_array_equal([clip.read(number).planes[0] for number in (0, 2)], PIXELS[::2])


def test_damaged_statistics_are_left_to_be_measured(path):
    repack(path, lambda index: index["frames"][0].update(maximum=-1), without="statistics/000001.bin")
    with open_clip(path) as clip:
        assert [clip.stored_measurement(number) is None for number in range(3)] == [True, True, False]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2, "width": "reinvented"}, "version 2.*upgrade hdrplay"),
        ({"format": "other"}, r"not an \.hdrm"),
        ({"width": 10**6}, "limit is 16384"),
        ({"fps": "1/0"}, "index is not valid"),
        ({"fps": "1e999999999"}, "index is not valid"),
        ({"frames": []}, "index is not valid"),
    ],
)
def test_refusals(path, change, cause):
    repack(path, lambda index: index.update(change))
    with pytest.raises(InputError, match=cause):
        open_clip(path)


def test_a_truncated_movie_and_a_foreign_archive_are_refused(path):
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match="truncated"):
        open_clip(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("letter.txt", "hello")
    with pytest.raises(InputError, match=r"holds no index\.json"):
        open_clip(path)


JSON = st.none() | st.floats() | st.integers() | st.text(max_size=3) | st.lists(st.integers(), max_size=3)


@pytest.mark.parametrize("repacked", [False, True])
def test_mutated_movies_give_the_right_frames_or_an_error(path, repacked):
    whole = path.read_bytes()

    def change_a_field(index, data):
        record = data.draw(st.sampled_from([index, *index["frames"]]))
        record[data.draw(st.sampled_from(sorted(record)))] = data.draw(JSON)

    @settings(max_examples=150)
    @given(st.data())
    def check(data):
        path.write_bytes(whole)
        if repacked:
            repack(path, lambda index: change_a_field(index, data))
        if not repacked or data.draw(st.booleans()):
            path.write_bytes(whole[:4] + data.draw(mutations(path.read_bytes()[4:])))
        try:
            with open_clip(path) as clip:
                for number in clip.info.numbers:
                    clip.stored_measurement(number), clip.number_at(float(clip.time_of(number)))
                    np.testing.assert_array_equal(clip.read(number).planes[0], PIXELS[number])
        except InputError as error:
            assert error.path == str(path)

    check()


@pytest.mark.skipif(not psutil.LINUX, reason="needs sparse files")
def test_frames_beyond_4_gb(tmp_path):
    path = tmp_path / "film.hdrm"
    try:
        with path.open("wb") as file:
            movie = MovieWriter(file, INFO, DURATION)
            add_frame(movie, 0)
            movie._archive.start_dir += 5 << 30  # a hole stands in for the frames of a long film
            add_frame(movie, 1)
            add_frame(movie, 2)
            movie.finish()
        assert path.stat().st_size > 5 << 30
        check_whole(path)
        with zipfile.ZipFile(path) as archive:
            assert archive.testzip() is None
    finally:
        path.unlink()


def test_opening_and_closing_leaves_nothing_open(path, tmp_path):
    (tmp_path / "cut.hdrm").write_bytes(path.read_bytes()[:1000])
    kept = []  # so that it is closing, not collecting, that frees the files
    for _ in range(200):
        with open_clip(path) as clip, pytest.raises(InputError) as refusal:
            kept += [clip, refusal, clip.read(0)]
            read(tmp_path / "cut.hdrm")
    assert not [each for each in psutil.Process().open_files() if str(tmp_path) in each.path]
    with pytest.raises(InputError, match="closed"):
        clip.read(0)
