"""Test cards for the window's filters, and ways to run those without a window. Pictures are H×W×3 codes."""

from contextlib import contextmanager

import numpy as np
from PIL import Image, ImageDraw

from player.colour.ycbcr import ycbcr_to_rgb
from player.core.frame import ClipInfo, Frame, Layout, Signal, Transfer, as_matrix, scaling
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.operators import make_settings
from player.ui.drawing.filters import Filters
from player.ui.session.viewport import Rect


def psnr(picture, truth):
    return 10 * np.log10(255**2 / np.mean((picture - truth.astype(float)) ** 2))


@contextmanager
def _uploaded(gl, picture):
    with gl.device:
        ctx = gl.device.ctx
        yield Filters(ctx), ctx.texture(picture.shape[1::-1], 3, np.ascontiguousarray(picture, np.uint8))


def _codes(texture):
    return np.frombuffer(texture.read(), np.uint16).reshape(texture.height, texture.width, 4)[..., :3] / 257


def scaled(gl, picture, size, visible=None):
    with _uploaded(gl, picture) as (filters, texture):
        return _codes(filters.scale(texture, Rect(0, 0, *size), visible or Rect(0, 0, *size)))


def debanded(gl, picture):
    with _uploaded(gl, picture) as (filters, texture):
        return _codes(filters.deband(texture, pq=False))


def as_video(picture):
    """Full-range SDR 4:2:0, with chroma averaged over each block."""
    matrix = ycbcr_to_rgb("bt709") / 255
    codes = picture / 255 @ np.linalg.inv(matrix).T + [0, 128, 128]
    height, width = picture.shape[:2]
    chroma = codes.reshape(height // 2, 2, width // 2, 2, 3).mean(axis=(1, 3))
    planes = tuple(
        p.round().clip(0, 255).astype(np.uint8) for p in (codes[..., 0], chroma[..., 1], chroma[..., 2])
    )
    signal = Signal(as_matrix(matrix), tuple(-matrix @ [0, 128, 128]), Transfer.SDR, (2, 2), (0.5, 0.5))
    return Frame(Layout.VIDEO, planes, scaling(203), signal)


def decoded(gl, frame, size=None, **switches):
    renderer = ClipRenderer(gl, ClipInfo("card", *frame.size, transfer=Transfer.SDR))
    return renderer.draw(0, frame, make_settings("clip"), RenderTarget(size, **switches)).read()[..., :3]


def reduced_in_play(gl, picture, side, software):
    before, gl.device.software = gl.device.software, software
    try:
        return decoded(gl, as_video(picture), (side, side), preview=True)
    finally:
        gl.device.software = before


def _radii(side):
    """1 at the middle of each edge."""
    return np.hypot(*(np.mgrid[:side, :side] + 0.5 - side / 2)) / (side / 2)


def zone_plate(side):
    """It reaches the Nyquist limit at the middle of each edge."""
    return (
        (127.5 + 100 * np.cos(np.pi * side / 4 * _radii(side) ** 2))[..., None]
        .repeat(3, 2)
        .round()
        .astype(np.uint8)
    )


def contrasts(picture, original_side):
    """Of a reduced zone plate, over the original's: within the new limit, and beyond it near the axes."""
    side = len(picture)
    frequency = _radii(side) * original_side / side
    along_axis = np.abs(np.mgrid[:side, :side] - side / 2).max(axis=0) * 2 * original_side / side**2
    kept, beyond = abs(frequency - 0.7) < 0.05, (along_axis > 1.3) & (_radii(side) < 1)
    return tuple(picture[..., 1][where].std() / (100 / 2**0.5) for where in (kept, beyond))


def red_text():
    """The picture, and its 4:2:0 frame."""
    image = Image.new("RGB", (120, 60), (40, 40, 40))
    ImageDraw.Draw(image).text((4, 2), "Red EXIT\nsign 42", (230, 20, 20), font_size=22)
    return np.asarray(image), as_video(np.asarray(image))


def banded_sky():
    """A gentle gradient with a dark mast in it, and the same in steps of 3 codes."""
    rows, columns = np.mgrid[:360, :640]
    smooth = (100 + rows / 14 + columns / 90)[..., None].repeat(3, 2)
    smooth[100:, 300:304] = 30
    return smooth, (np.round(smooth / 3) * 3).astype(np.uint8)
