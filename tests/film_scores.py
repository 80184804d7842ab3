"""Scores a picture of a graded film against its source. docs/operators.md defines each score.

A source is wide light in cd/m², and a picture is 8-bit sRGB. A score is NaN where too few pixels count.
"""

from typing import NamedTuple

import cv2
import numpy as np

from player.colour.linear_light import luminance
from player.colour.oklab import to_oklab
from player.colour.primaries import from_rec709
from player.colour.transfer import srgb_decode
from player.core.frame import REFERENCE_WHITE
from tests.itp import to_itp

BLACK = 0.203
LEAST_SHARE = 0.002
SHADOW_RAMP = np.geomspace(0.015, 0.6, 256)


class Scores(NamedTuple):
    grade_error: float
    detail_kept: float
    colour_kept: float
    vivid_hue_error: float
    reversed_edges: float
    fire_turn: float
    fire_lightness: float
    grain: float


def as_shown(picture):
    return (BLACK + (REFERENCE_WHITE - BLACK) * srgb_decode(np.arange(256) / 255)).astype(np.float32)[picture]


def reduced(light, width):
    size = width, round(width * light.shape[0] / light.shape[1])
    return (
        cv2.resize(light, size, interpolation=cv2.INTER_AREA) if width < light.shape[1] else light
    ).astype(float)


def gradient(itp):
    across, down = itp[1:-1, 2:] - itp[1:-1, :-2], itp[2:, 1:-1] - itp[:-2, 1:-1]
    return np.pad(np.sqrt((across**2 + down**2).sum(axis=-1)) / 2, 1)


def mean(values, counted):
    return values[counted].mean() if counted.mean() >= LEAST_SHARE else np.nan


def lightness_and_chroma(light):
    """The chroma is a complex number in Oklab, whose angle is the hue."""
    lab = to_oklab(light / REFERENCE_WHITE)
    return lab[..., 0], lab[..., 1] + 1j * lab[..., 2]


def vivid_hue_error(source, shown):
    (lightness, chroma), (_, kept) = lightness_and_chroma(source), lightness_and_chroma(shown)
    largest = (source @ from_rec709("bt2020").T).max(axis=-1)
    vivid = (np.abs(chroma) > 0.3 * lightness) & (largest > 5) & (largest < 200)
    return mean(np.abs(np.angle(kept * chroma.conj(), deg=True)), vivid)


def reversed_edges(source, shown):
    outcomes, levels = [], np.stack([luminance(source), luminance(shown)])
    for pairs in (levels, levels.swapaxes(1, 2)):
        for brighter, darker in ((pairs[:, 8:], pairs[:, :-8]), (pairs[:, :-8], pairs[:, 8:])):
            counted = (brighter[0] >= darker[0] * 2 ** (1 / 3)) & (brighter[0] > 100)
            outcomes += [(brighter[1] < darker[1])[counted]]
    outcomes = np.concatenate(outcomes)
    return 100 * outcomes.mean() if outcomes.size >= 200 else np.nan


def fire(source, shown):
    """Gives the median turn towards yellow, in degrees, and the median lightness of bright, warm light."""
    (lightness, chroma), (shown_lightness, kept) = lightness_and_chroma(source), lightness_and_chroma(shown)
    hue = np.angle(chroma, deg=True)
    warm = (luminance(source) > 200) & (hue > 25) & (hue < 80) & (np.abs(chroma) > 0.12 * lightness)
    if warm.mean() < LEAST_SHARE:
        return np.nan, np.nan
    return np.median(np.angle(kept * chroma.conj(), deg=True)[warm]), np.median(shown_lightness[warm])


def grain(source, shown):
    """Gives the picture's finest variation over the source's, in bright and smooth areas."""
    level = luminance(source)
    stops = (np.log2(np.maximum(each, 1e-3)) for each in (level, luminance(shown)))
    before, after = (each - cv2.blur(each, (5, 5)) for each in stops)
    counted = (level > 80) & (level < 400) & (np.abs(before) < 0.1)
    variance = mean(before * before, counted)
    return mean(before * after, counted) / variance if variance > 1e-8 else np.nan


def shadow_steps(picture):
    """Counts the distinct codes in a picture of `SHADOW_RAMP`."""
    return len(np.unique(picture[..., 1]))


def scores(light, picture):
    shown = as_shown(picture)
    small, small_shown = (reduced(each, light.shape[1] // 4) for each in (light, shown))
    narrow = [reduced(each, 480) for each in (light, shown)]
    source, result = to_itp(small), to_itp(small_shown)
    level, bright = luminance(small), small.max(axis=-1) > 150
    chroma, kept = (np.hypot(itp[..., 1], itp[..., 2]) for itp in (source, result))
    steep = gradient(source)
    return Scores(
        mean(np.abs(result - source)[..., 0], ~bright & (level > 2) & (level < 50)),
        mean(np.minimum(gradient(result) / np.maximum(steep, 1), 1), bright & (steep > 1)),
        mean(np.minimum(kept / np.maximum(chroma, 1), 1), bright & (chroma > 15)),
        vivid_hue_error(*narrow),
        reversed_edges(*narrow),
        *fire(*narrow),
        grain(light, shown),
    )
