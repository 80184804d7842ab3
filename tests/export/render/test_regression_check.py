import numpy as np
import pytest
from PIL import Image

from tests.export.support import contents, hdrplay, pixels


@pytest.fixture
def expected(shot, out):
    hdrplay("render", shot, "-o", out / "#.png")
    return out / "#.png"


def spoil(path, codes):
    picture = pixels(path).copy()
    picture[5, 7, 1] += codes
    Image.fromarray(picture).save(path)


def test_equal_pictures_pass_at_either_depth_and_write_nothing(shot, out, expected):
    before = contents(out)
    assert hdrplay("render", shot, "--check", expected) == 0
    assert hdrplay("render", shot, "--check", expected, "--depth", 16, "--tolerance", 1) == 0
    assert contents(out) == before


def test_one_pixel_over_the_tolerance_fails_and_is_shown(shot, out, expected, capfd):
    spoil(out / "1006.png", 3)
    assert hdrplay("render", shot, "--check", expected, "--tolerance", 3) == 0
    assert hdrplay("render", shot, "--check", expected, "--tolerance", 2) == 1
    told = capfd.readouterr().err
    assert "1006.png: 1 of 1,536 pixels differ by more than 2 (at most 3 codes)" in told
    assert "1 of 14 frames fail" in told
    assert [name for name in contents(out) if "diff" in name] == ["1006.diff.png"]
    assert np.argwhere(pixels(out / "1006.diff.png")[..., 0] == 255).tolist() == [[5, 7]]


def test_differences_go_beside_the_output_and_replace_nothing(shot, out, expected):
    spoil(out / "1006.png", 1)
    (out / "new").mkdir()
    (out / "new" / "a.diff.png").write_bytes(b"earlier")
    assert hdrplay("render", shot, "--frames", 1006, "--check", expected, "-o", out / "new" / "a.png") == 1
    assert sorted(contents(out / "new")) == ["a.diff-2.png", "a.diff.png", "a.png"]
    assert contents(out / "new")["a.diff.png"] == b"earlier"


def test_an_absent_or_differently_sized_picture_fails(shot, out, expected, capfd):
    assert hdrplay("render", shot, "--check", expected, "--size", "24x", "--tolerance", 255) == 1
    assert "1001.png: is 48×32, but the render is 24×16" in capfd.readouterr().err
    (out / "1009.png").unlink()
    assert hdrplay("render", shot, "--check", expected) == 1
    assert "1009.png: cannot be read" in capfd.readouterr().err


def test_stored_frames_that_the_source_lacks_fail_unless_a_range_is_given(shot, expected, capfd):
    for number in (1001, 1013, 1014):
        (shot / f"shot.{number}.pfm").unlink()
    assert hdrplay("render", shot, "--check", expected, "--tolerance", 255) == 1
    told = capfd.readouterr().err
    assert all(
        f"{number}.png: is stored, but the source has no frame" in told for number in (1001, 1013, 1014)
    )
    assert "3 of 14 frames fail" in told and "11 frames compared" in told
    assert hdrplay("render", shot, "--check", expected, "--frames", "1007-1012") == 0
    assert "6 frames compared" in capfd.readouterr().err
    (shot / "shot.1009.pfm").unlink()
    flags = "--frames", "1007-1012", "--missing", "skip", "--tolerance", 255
    assert hdrplay("render", shot, "--check", expected, *flags) == 1


def test_every_failing_frame_is_named_and_stale_differences_are_removed(shot, out, expected, capfd):
    before = contents(out)
    for _ in range(2):
        assert hdrplay("render", shot, "--check", expected, "--exposure", 1) == 1
    told = capfd.readouterr().err
    assert all(f"{number}.png: " in told for number in range(1001, 1015))
    assert len(contents(out)) == 28
    assert hdrplay("render", shot, "--check", expected) == 0 and contents(out) == before
