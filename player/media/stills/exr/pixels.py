"""Converts decoded OpenEXR channels to planes: subsampling, luminance-chroma, deep data, windows."""

import numpy as np

from player.colour.linear_light import interpolate_axis
from player.core.frame import Array
from player.media.stills.exr.structure import PixelBox


def full_size(samples: Array, step: tuple[int, int], data: PixelBox) -> Array:
    if step == (1, 1):
        return samples
    width, height = data.size
    rows, columns = -(-height // step[1]), -(-width // step[0])
    # Some releases of the binding leave the samples at the start of a full-size array.
    values = np.nan_to_num(samples.reshape(-1)[: rows * columns].reshape(rows, columns).astype(np.float32))
    values = interpolate_axis(values, np.arange(height) / step[1], 0)
    return interpolate_axis(values, np.arange(width) / step[0], 1).astype(np.float32)


def from_chroma(planes: list[Array], weights: Array) -> list[Array]:
    """Converts Y, RY = (R − Y)/Y and BY to RGB. `weights` give the luminance of the file's primaries."""
    luminance, red_share, blue_share = (plane.astype(np.float32) for plane in planes)
    red, blue = (red_share + 1) * luminance, (blue_share + 1) * luminance
    green = (luminance - red * weights[0] - blue * weights[2]) / weights[1]
    return [red, green.astype(np.float32), blue]


def flatten(colours: list[Array], alpha: Array | None, depth: Array | None) -> list[Array]:
    """Composites each deep pixel's samples, nearest first. The arguments hold an array or None per pixel."""
    counts = np.array([0 if samples is None else len(samples) for samples in colours[0].flat])
    filled = np.flatnonzero(counts)

    def joined(channel: Array) -> Array:
        return np.concatenate([np.zeros(0), *channel.reshape(-1)[filled]], dtype=np.float32)

    owner = np.repeat(filled, counts[filled])
    order = np.arange(len(owner)) if depth is None else np.lexsort((joined(depth), owner))
    opacity = np.ones(len(owner)) if alpha is None else np.nan_to_num(joined(alpha)[order]).clip(0, 1)
    # What reaches a sample is a running product within its pixel, taken as a sum of logarithms.
    absorbed = np.log(np.maximum(1 - opacity.astype(np.float64), 1e-30))
    before = absorbed.cumsum() - absorbed
    visible = np.exp(before - before[(counts.cumsum() - counts)[owner]])
    sums = (np.bincount(owner, joined(colour)[order] * visible, counts.size) for colour in colours)
    return [total.reshape(colours[0].shape).astype(np.float32) for total in sums]


def in_display_window(plane: Array, data: PixelBox, display: PixelBox) -> Array:
    """Crops, and pads with black."""
    if data == display:
        return plane
    shown = np.zeros(display.size[::-1], plane.dtype)
    left, top = max(data.left, display.left), max(data.top, display.top)
    right, bottom = min(data.right, display.right) + 1, min(data.bottom, display.bottom) + 1

    def overlap(window: PixelBox) -> tuple[slice, slice]:
        return slice(top - window.top, bottom - window.top), slice(left - window.left, right - window.left)

    if left < right and top < bottom:
        shown[overlap(display)] = plane[overlap(data)]
    return shown
