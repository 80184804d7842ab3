import os
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from player.core.errors import InputError, UsageError
from player.media import group_sources, open_clip
from player.media.numbered_files import Pattern, find_sequences, parse_pattern
from tests.media.samples import write_exr, write_pfm


def write(folder, form, numbers, size=(2, 3)):
    """Each frame's pixels hold its number."""
    return [str(write_pfm(folder / form.format(number), np.full((*size, 3), number))) for number in numbers]


def shown(clip):
    return [clip.read(number).planes[0][0, 0] for number in clip.info.numbers]


@pytest.mark.parametrize(
    ("form", "numbers"),
    [
        ("shot.{:04d}.pfm", range(998, 1002)),
        ("shot.{:03d}.PFM", range(998, 1002)),
        ("shot{}.pfm", range(8, 12)),
        ("{:04d}.pfm", range(115, 118)),
        ("sh010_v2.{}.pfm", range(1001, 1004)),
        ("shot_{:04d}_v2.pfm", range(3)),
        ("shot.{:04d}.pfm", range(-2, 3)),
        ("shot{:04d}.pfm", range(-3, 4)),
        ("{:d}.pfm", range(-2, 2)),
        ("shot-{:03d}.pfm", range(-2, 2)),
        ("shot-{:02d}.pfm", range(1, 3)),
        ("shot.pfm.{:04d}", range(3)),
        ("-é 影 100% #3 [a]{{b}} %d ##.{:02d}.pfm", range(3)),
    ],
)
def test_every_way_to_name_a_sequence(tmp_path, form, numbers):
    folder = tmp_path / "take ## [%04d]"
    folder.mkdir()
    files = write(folder, form, numbers)
    pattern = open_clip(folder).describe()["pattern"]
    for source in (folder, pattern, files[::-1]):
        clip = open_clip(source)
        assert shown(clip) == list(clip.info.numbers) == list(numbers)
        assert [str(path) for path in clip.files()] == files
    assert group_sources(files[::-1]) == [files]
    around = open_clip(files[1], whole_sequence=True)
    assert (around.opened_at, around.info.numbers) == (numbers[1], numbers)
    alone = open_clip(files[1])
    assert (alone.opened_at, alone.info.numbers, shown(alone)) == (None, range(1), [numbers[1]])


@given(st.text("ab_. #%é[-", max_size=6), st.integers(1, 6), st.sets(st.integers(0, 20000), min_size=2))
def test_names_made_from_a_pattern_are_found_again(head, padding, numbers):
    names = {number: Pattern(head, padding, ".exr").name(number) for number in numbers}
    assert [found.names for found in find_sequences(names.values())] == [names]


@pytest.mark.parametrize("name", ["a.####.pfm", "a.%04d.pfm", "a.#.pfm", "a.%d.pfm"])
def test_pattern_spellings(tmp_path, name):
    write(tmp_path, "a.{:04d}.pfm", (9, 10))
    write(tmp_path, "b.{:04d}.pfm", (1, 2))
    assert shown(open_clip(tmp_path / name)) == [9, 10]


def test_a_file_beats_a_pattern_reading_of_its_name(tmp_path):
    write(tmp_path, "a.{:02d}.pfm", (1, 2))
    write(tmp_path, "a.##.pfm", [7])
    assert shown(open_clip(tmp_path / "a.##.pfm")) == [7]
    assert parse_pattern("take#2 100%done.exr") is None


def test_a_minus_sign_may_come_on_top_of_the_padding(tmp_path):
    write(tmp_path, "shot{:05d}.pfm", (-2, -1))
    write(tmp_path, "shot{:04d}.pfm", (0, 1))
    assert shown(open_clip(tmp_path / "shot####.pfm")) == shown(open_clip(tmp_path)) == [-2, -1, 0, 1]


def test_a_hyphen_that_is_no_minus_sign_makes_another_sequence(tmp_path):
    write(tmp_path, "shot-{:04d}.pfm", (1, 2))
    write(tmp_path, "shot{:04d}.pfm", (1, 2))
    clip = open_clip(tmp_path / "shot####.pfm")
    assert shown(clip) == [1, 2] and "shot-0001.pfm, shot-0002.pfm" in clip.notices[-1]
    with pytest.raises(InputError, match="2 sequences"):
        open_clip(tmp_path)


def test_two_paddings_are_two_sequences(tmp_path):
    write(tmp_path, "a.{:02d}.pfm", (1, 2))
    write(tmp_path, "a.{:04d}.pfm", (1, 2, 3))
    with pytest.raises(InputError, match=r"2 sequences.*a\.####\.pfm \(1-3\), a\.##\.pfm \(1-2\)"):
        open_clip(tmp_path)
    assert shown(open_clip(tmp_path / "a.##.pfm")) == [1, 2]


def test_unrelated_files_are_ignored(tmp_path):
    write(tmp_path, "a.{}.pfm", (1, 2))
    write(tmp_path, "reference.pfm", [0])
    (tmp_path / "a.3.pfm").mkdir()
    for name in ("._a.1.pfm", "._a.2.pfm", "Thumbs.db", "a.1.log", "a.2.log", "a.4.pfm.tmp"):
        (tmp_path / name).write_text("bystander")
    for name in ("a.1.png", "a.2.png", "a.1.tif", "a.2.tif"):
        Image.new("RGB", (3, 2)).save(tmp_path / name)
    assert shown(open_clip(tmp_path)) == [1, 2]
    assert "reference.pfm" in open_clip(tmp_path).notices[0]


def test_folders_without_a_sequence_say_what_they_hold(tmp_path):
    with pytest.raises(InputError, match="holds no pictures"):
        open_clip(tmp_path)
    with pytest.raises(InputError, match="no file fits"):
        open_clip(tmp_path / "a.####.exr")
    write(tmp_path, "church.pfm", [5])
    assert shown(open_clip(tmp_path)) == [5]
    write(tmp_path, "nave.pfm", [5])
    with pytest.raises(InputError, match=r"church\.pfm, nave\.pfm"):
        open_clip(tmp_path)


def test_faulty_frames_are_named_and_the_rest_play(tmp_path):
    write(tmp_path, "a.{}.pfm", (3, 4, 8))
    write(tmp_path, "a.{}.pfm", [2], size=(5, 5))
    (tmp_path / "a.0.pfm").touch()
    (tmp_path / "a.1.pfm").write_bytes((tmp_path / "a.3.pfm").read_bytes()[:-1])
    clip = open_clip(tmp_path)
    assert (clip.info.numbers, clip.info.width, clip.describe()["missing_frames"]) == (range(9), 3, "5-7")
    for number, cause in enumerate(("is empty", "is truncated", "is 5×5, but the clip is 3×2")):
        with pytest.raises(InputError, match=rf"a\.{number}\.pfm: frame {number} {cause}"):
            clip.read(number)
    with pytest.raises(InputError, match=r"a\.6\.pfm: frame 6 is missing"):
        clip.read(6)
    assert clip.read(8).planes[0][0, 0] == 8


def test_a_sequence_of_faulty_frames_gives_the_first_cause(tmp_path):
    for number in (1, 2):
        (tmp_path / f"a.{number}.exr").touch()
    with pytest.raises(InputError, match=r"a\.1\.exr: is empty"):
        open_clip(tmp_path)


def test_a_sequence_grows_as_frames_land(tmp_path):
    write(tmp_path, "a.{:02d}.pfm", [5])
    clip = open_clip(tmp_path)
    assert not clip.refresh()
    write(tmp_path, "a.{:02d}.pfm", (4, 6))
    write(tmp_path, "b.{:02d}.pfm", [9])
    (tmp_path / "a.07.pfm").touch()
    assert clip.refresh() and clip.info.numbers == range(4, 8)
    with pytest.raises(InputError):
        clip.read(7)
    assert not clip.refresh()
    write(tmp_path, "a.{:02d}.pfm", [7])
    assert clip.refresh() and shown(clip) == [4, 5, 6, 7]


def test_a_quiet_folder_is_not_listed_again(tmp_path, monkeypatch):
    write(tmp_path, "a.{}.pfm", (1, 2))
    monkeypatch.setattr("player.media.sequence._MTIME_RESOLUTION", -1)
    clip = open_clip(tmp_path)
    assert [clip.refresh(), clip.refresh()] == [False, False]
    monkeypatch.setattr(os, "scandir", lambda folder: pytest.fail("listed"))
    assert not clip.refresh()


def test_named_files_are_all_that_is_played(tmp_path):
    clip = open_clip(write(tmp_path, "a.{}.pfm", range(4))[:2])
    assert not clip.refresh() and shown(clip) == [0, 1]


def test_what_is_not_one_sequence_stays_apart(tmp_path):
    frames = write(tmp_path, "a.{}.pfm", (1, 2))
    photos = [*write(tmp_path, "photo{}.pfm", [1]), *write(tmp_path, "photo{}.pfm", [2], size=(4, 4))]
    dated = write(tmp_path, "{}.pfm", (20240101120000, 20240102120000))
    photos += write(tmp_path, "IMG_{:04d}.pfm", (12, 5000))
    videos = [str(tmp_path / f"clip{number}.mp4") for number in (1, 2)]
    others = [*videos, *photos, *dated, "demo", "demo"]
    assert group_sources([frames[1], *others, frames[0]]) == [frames, *([word] for word in others)]
    for path in (photos[0], photos[2], dated[0]):
        assert open_clip(path, whole_sequence=True).info.frames == 1
    with pytest.raises(InputError, match="limit is 1,000,000 frames"):
        open_clip(dated)
    with pytest.raises(UsageError, match="not the numbered files of one sequence"):
        open_clip([frames[0], photos[0]])


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_names_need_not_be_utf_8(tmp_path):
    source = write_exr(tmp_path / "a.exr", {"Y": np.ones((2, 2), np.float16)})
    assert shown(open_clip(source.rename(tmp_path / os.fsdecode(b"caf\xe9.exr")))) == [1]
