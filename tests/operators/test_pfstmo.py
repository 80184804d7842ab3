"""The reference against pfstmo, run as a black box on the Memorial Church."""

import shutil
import subprocess

import numpy as np
import pytest

from player.colour.linear_light import luminance
from player.colour.transfer import srgb_encode
from tests.tone import colour, mapped, photograph

pytestmark = pytest.mark.skipif(
    not shutil.which("pfstmo_drago03"), reason="pfstools and pfstmo are not installed"
)
TOLERANCE = 5e-4


@pytest.fixture
def memorial(corpus):
    # Its white point is converted, which can zero a channel; pfstmo wants none to be.
    return np.maximum(photograph(corpus, "radiance/memorial.hdr"), 0.01)


@pytest.fixture
def pfstmo(tmp_path):
    def run(command, light):
        height, width = light.shape[:2]
        header = f"PF\n{width} {height}\n-1\n".encode()
        (tmp_path / "in.pfm").write_bytes(header + light[::-1].astype("<f4").tobytes())
        pipeline = f"pfsinpfm in.pfm | pfstmo_{command} | pfsoutpfm out.pfm"
        subprocess.run(pipeline, shell=True, check=True, cwd=tmp_path, capture_output=True)
        pixels = np.frombuffer((tmp_path / "out.pfm").read_bytes()[-light.size * 4 :], "<f4")
        return pixels.reshape(light.shape)[::-1].astype(float)

    return run


def largest_difference(ours, theirs):
    return np.abs(ours.clip(0, 1) - theirs.clip(0, 1)).max()


def codes_apart(ours, theirs):
    return 255 * np.abs(srgb_encode(ours.clip(0, 1)) - srgb_encode(theirs.clip(0, 1)))


@pytest.mark.parametrize("bias", [0.85, 0.95, 0.7])
def test_drago03(pfstmo, memorial, bias):
    ours = mapped("drago", memorial, bias=bias, bias_correction=False, tiling=False)
    theirs = pfstmo(f"drago03 -b {bias}", memorial)
    if bias == 0.7:  # pfstmo lets the curve overshoot white
        ours, theirs = luminance(ours), luminance(theirs)
    assert largest_difference(ours, theirs) < TOLERANCE


@pytest.mark.parametrize("key", [0.18, 0.5])
def test_reinhard02(pfstmo, memorial, key):
    theirs = pfstmo(f"reinhard02 --key {key}", memorial)
    assert largest_difference(mapped("photographic", memorial, key=key), theirs) < TOLERANCE


@pytest.mark.parametrize(("brightness", "chromatic", "light"), [(0, 0, 1), (1, 0.5, 0.5), (-2, 1, 0)])
def test_reinhard05(pfstmo, memorial, brightness, chromatic, light):
    ours = mapped(
        "reinhard-devlin", memorial, brightness=brightness, colour_adapt=chromatic, light_adapt=light
    )
    theirs = pfstmo(f"reinhard05 -b {brightness} -c {chromatic} -l {light}", memorial / 203)
    # pfstmo stretches its result to 0–1 and then linearises it.
    stretched = (ours - ours.min()) / (ours.max() - ours.min())
    assert largest_difference(stretched, srgb_encode(theirs.clip(0))) < TOLERANCE


def test_reinhard02_with_scales(pfstmo, memorial):
    light = memorial[:512]
    theirs = pfstmo("reinhard02 --scales --key 0.18 --phi 8", light)
    # Loose, because pfstmo's surrounds come from a factor-2 pyramid; the global curve is 4.3 codes off.
    assert codes_apart(mapped("photographic-local", light, pixel_unit=1), theirs).mean() < 3.1


def test_durand02(pfstmo, memorial):
    light = colour(luminance(memorial[:512]))
    theirs = pfstmo(
        "durand02 --original --quiet --sigma-s 32 --sigma-r 1.30254 --base-contrast 1.60944", light / 179
    )
    ours = mapped("durand", light, sigma_space=0.019894, contrast=5, fix_uncertainty=0, normalise="base")
    apart = codes_apart(ours, theirs)
    assert apart.mean() < 1.7
    assert apart[40:-40, 40:-40].mean() < 0.9  # pfstmo's blur wraps round the frame


def test_fattal02(pfstmo, memorial):
    light = colour(luminance(memorial[:512]))
    options = "--alpha 0.3 --beta 0.85 --gamma 1 --noise 0.0001 --detail-level 2"
    options += " --saturation 1 -k 0.5 --white-point 0.5"
    apart = codes_apart(
        mapped("fattal", light, coarsest=8, levels=5, noise=0.01), pfstmo(f"fattal02 {options}", light / 179)
    )
    assert apart.mean() < 1.3
    assert np.percentile(apart, 99) < 4.5
