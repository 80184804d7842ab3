"""Folders of photographs, and of renders with their previews."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from player.media import OpenOptions, group_sources, open_clip
from tests.export.support import scene, write_pfm
from tests.media.stills.support import PICTURE, saved


def fill(folder, *names, **options):
    for name in names:
        if name.endswith(".pfm"):
            write_pfm(folder / name, scene())
        elif name.endswith(".tif"):
            tifffile.imwrite(folder / name, PICTURE.astype(np.uint16) * 257)
        else:
            (folder / name).write_bytes(
                saved(PICTURE, {"g": "JPEG", "f": "AVIF"}.get(name[-1].lower(), "PNG"), **options)
            )
    return folder


def entries(folder):
    return [[Path(word).name for word in entry] for entry in group_sources([folder])]


def test_photographs_become_a_playlist_in_natural_order(tmp_path):
    names = [
        "Beach 2.avif",
        "beach 10.JPG",
        "church.pfm",
        "IMG_0009.jpg",
        "IMG_0010.jpg",
        "IMG_0011.jpg",
        "x",
    ]
    fill(tmp_path, *names, "church.jpg", "._IMG_0009.jpg")
    (tmp_path / "notes.txt").write_text("not a picture")
    assert entries(tmp_path) == [[name] for name in names]
    assert open_clip(tmp_path / "IMG_0010.jpg", whole_sequence=True).info.frames == 1


def test_a_camera_s_pictures_are_a_sequence_only_when_asked_for(tmp_path):
    exif = Image.Exif()
    exif[0x10F] = "Maker"
    fill(tmp_path, "trip.1.jpg", "trip.2.jpg", exif=exif)
    assert entries(tmp_path) == [["trip.1.jpg"], ["trip.2.jpg"]]
    assert open_clip(tmp_path / "trip.#.jpg").info.frames == open_clip(tmp_path).info.frames == 2


@pytest.mark.parametrize("pattern", ["shot.{}.pfm", "reel_{}.tif", "out.{}.avif"])
def test_a_sequence_stays_one(tmp_path, pattern):
    fill(tmp_path, *(pattern.format(number) for number in (1, 2, 3)))
    if "avif" not in pattern:
        fill(tmp_path, "poster.jpg", *(f"small.{number}.jpg" for number in (1, 2, 3)))
    assert entries(tmp_path) == [[tmp_path.name]]
    clip = open_clip(tmp_path, OpenOptions(transfer="pq" if "tif" in pattern else None))
    assert clip.info.name == pattern.format("#") and clip.read(3).size[0] in (48, 96) and not clip.notices


def test_one_render_is_not_hidden_by_its_previews(tmp_path):
    fill(tmp_path, "a.pfm", "a.jpg", "preview_1.jpg", "preview_2.jpg")
    assert entries(tmp_path) == [[tmp_path.name]] and open_clip(tmp_path).info.name == "a.pfm"
