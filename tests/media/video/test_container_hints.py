"""What the container knows and the stream does not: crops, alpha, discs, and the folder around a file."""

import struct

import numpy as np
import pytest

from player.colour.linear_light import to_light
from player.core.errors import InputError
from player.media import OpenOptions, ffmpeg, group_sources, open_clip
from tests.media.stills.support import PICTURE, saved
from tests.media.video.recordings import TAGS, Part
from tests.media.video.support import opened, pattern


def with_matroska_crop(source, path, crop, display):
    """FFmpeg's program cannot write these, so they take the place of the track's long name."""
    ffmpeg.run("-i", source, "-c", "copy", "-write_crc32", "0", "-metadata:s:v", f"title={'x' * 60}", path)
    data = path.read_bytes()
    name, video = data.index(b"\x53\x6e\xbcxxx"), data.index(b"\xb0\x81\x40\xba\x81\x30")
    names = (0x54CC, 0x54BB, 0x54DD, 0x54AA, 0x54B0, 0x54BA)
    added = b"".join(struct.pack(">HBH", n, 0x82, v) for n, v in zip(names, (*crop, *display), strict=True))
    added += b"\x54\xb2\x81\0"
    added += bytes([0xEC, 0x80 + 61 - len(added)]).ljust(63 - len(added), b"\0")
    assert data[video - 2] == 0xE0 and name < video
    length = data[video - 1] - 0x80
    own = data[video : video + length].replace(b"\x54\xb2\x81\x04", b"\xec\x82\0\0")
    path.write_bytes(
        data[:name]
        + data[name + 63 : video - 1]
        + bytes([0x80 + length + 63])
        + own
        + added
        + data[video + length :]
    )
    return path


def with_clean_aperture(source, path, crop):
    """The index is last in the file, so no offsets move."""
    data = bytearray(source.read_bytes())
    left, top, right, bottom = crop
    box = struct.pack(
        ">I4s8i", 40, b"clap", 64 - left - right, 1, 48 - top - bottom, 1, left - right, 2, top - bottom, 2
    )
    place = data.rindex(b"avcC") - 4
    for parent in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        at = data.rindex(parent, 0, place) - 4
        data[at : at + 4] = (int.from_bytes(data[at : at + 4]) + len(box)).to_bytes(4)
    path.write_bytes(data[:place] + box + data[place:])
    return path


@pytest.mark.parametrize("crop", [(0, 6, 0, 6), (4, 2, 8, 0), (3, 5, 2, 4)])
@pytest.mark.parametrize("kind", ["display size of the whole", "display size of the crop", "clean aperture"])
def test_crop_tags_cut_the_picture_and_keep_its_pixels_square(tmp_path, kind, crop):
    source = pattern(tmp_path / "a.mp4", f"-vf {TAGS['sdr']} -c:v libx264", frames=2)
    left, top, right, bottom = crop
    size = 64 - left - right, 48 - top - bottom
    if kind == "clean aperture":
        path = with_clean_aperture(source, tmp_path / "b.mp4", crop)
    else:
        path = with_matroska_crop(source, tmp_path / "b.mkv", crop, size if "crop" in kind else (64, 48))
    with opened(source) as whole, opened(path) as clip:
        assert clip.info.display_size == size == clip.read(0).size and clip.read(0).regular_chroma
        expected = to_light(whole.read(1))[top : 48 - bottom, left : 64 - right]
        np.testing.assert_allclose(to_light(clip.read(1))[1:-2, 1:-2], expected[1:-2, 1:-2], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.mov", "-c:v prores_ks -profile:v 4444 -pix_fmt yuva444p10le"),
        ("a.mov", "-c:v qtrle"),
        ("a.mkv", "-c:v ffv1 -pix_fmt yuva420p"),
        ("a.webm", "-c:v libvpx-vp9 -pix_fmt yuva420p -lossless 1"),
    ],
)
def test_alpha_is_shown_over_black_as_in_a_still(tmp_path, name, options):
    alpha = np.repeat(np.array([255, 128, 0], np.uint8), 32)[None, :, None].repeat(64, 0)
    (still := tmp_path / "a.png").write_bytes(saved(np.dstack([PICTURE, alpha]), "PNG"))
    ffmpeg.run(
        "-i", still, "-colorspace", "bt709" if "yuv" in options else "rgb", *options.split(), tmp_path / name
    )
    with opened(tmp_path / name, alpha=True) as clip, open_clip(still, OpenOptions(alpha=True)) as picture:
        frame, points = clip.read(0), np.s_[16::32, [16, 40, 56, 80]]
        np.testing.assert_allclose(
            to_light(frame)[points], to_light(picture.read(0))[points], atol=1, rtol=0.04
        )
        opacity = frame.alpha[16, [16, 48, 80]] / np.iinfo(frame.alpha.dtype).max
        assert opacity == pytest.approx([1, 0.5, 0], abs=0.01)


@pytest.fixture
def disc(tmp_path):
    (streams := tmp_path / "disc/BDMV/STREAM").mkdir(parents=True)
    for name, seconds in (("00000.m2ts", 0.4), ("00800.m2ts", 1)):
        (streams / name).write_bytes(Part(seconds, options="-mpegts_m2ts_mode 1 -f mpegts").data())
    (streams.parent / "index.bdmv").write_bytes(b"INDX0200")
    for name in ("cover.jpg", "back.jpg"):
        (tmp_path / "disc" / name).write_bytes(saved(PICTURE, "JPEG"))
    return tmp_path / "disc"


@pytest.mark.parametrize("part", ["", "BDMV", "BDMV/index.bdmv"])
def test_a_blu_ray_folder_opens_its_largest_stream(disc, part):
    assert group_sources([disc / part]) == [[str(disc / part)]]
    with open_clip(disc / part) as clip:
        assert clip.info.frames == 25 and "00800.m2ts, the largest of the disc's 2" in clip.notices[-1]


def test_an_encrypted_disc_says_so(disc):
    stream = disc / "BDMV/STREAM/00800.m2ts"
    units = np.frombuffer(stream.read_bytes(), np.uint8).reshape(-1, 6144).copy()
    units[:, 0] |= 0xC0
    units[:, 16:] = np.random.default_rng(0).integers(0, 256, units[:, 16:].shape)
    stream.write_bytes(units.tobytes())
    for source in (disc, stream):
        with pytest.raises(InputError, match=r"00800\.m2ts: is encrypted"):
            open_clip(source)


@pytest.fixture
def dvd(tmp_path):
    (folder := tmp_path / "VIDEO_TS").mkdir()
    (folder / "VIDEO_TS.IFO").write_bytes(b"DVDVIDEO-VMG")
    for name, frames in (("VTS_01_1", 3), ("VTS_02_0", 40), ("VTS_02_1", 20)):
        pattern(folder / f"{name}.VOB", "-c:v mpeg2video -f dvd", frames, rate="25")
    return folder


@pytest.mark.parametrize("part", ["", "VIDEO_TS", "VIDEO_TS/VIDEO_TS.IFO"])
def test_a_dvd_folder_opens_its_largest_title(dvd, part):
    assert group_sources([dvd.parent / part]) == [[str(dvd.parent / part)]]
    with open_clip(dvd.parent / part) as clip:
        assert clip.info.frames == 20 and "VTS_02_1.VOB, the largest of the disc's 2" in clip.notices[-1]


def test_a_dvd_title_that_is_split_or_encrypted_says_so(dvd):
    data = bytearray((dvd / "VTS_02_1.VOB").read_bytes())
    data[data.index(b"\0\0\1\xe0") + 6] |= 0x10
    (dvd / "VTS_02_2.VOB").write_bytes(data)
    with pytest.raises(InputError, match=r"split over .*VTS_02_1\.VOB to VTS_02_2\.VOB"):
        open_clip(dvd)
    with pytest.raises(InputError, match=r"is encrypted \(CSS\)"):
        open_clip(dvd / "VTS_02_2.VOB")


def test_a_folder_of_photographs_includes_its_videos(tmp_path):
    names = ["IMG_1.jpg", "IMG_2.MOV", "IMG_9.jpg", "IMG_10.mp4"]
    for name in (*names, "IMG_1.aae"):
        (tmp_path / name).write_bytes(saved(PICTURE, "JPEG") if name.endswith("jpg") else b"....")
    assert group_sources([tmp_path]) == [[str(tmp_path / name)] for name in names]
