"""Converts the palettes of bitmap subtitles (PGS, VobSub) to SDR, and scales them to the video."""

from collections.abc import Sequence

import numpy as np

from player.colour import primaries, transfer
from player.core.frame import Array, ClipInfo, Size, Transfer
from player.media.subtitles.cues import Bitmap, SubtitleOverlay, bounds, merged

_BRIGHTEST_CREDIBLE = 0.85  # In PQ this is 2,500 cd/m². A brighter track came from an SDR disc.
_DIMMEST_WHITE = {Transfer.PQ: 50.0, Transfer.HLG: 0.1}


def _sdr_palette(palette: Array, used: Array, curve: Transfer | None) -> Array:
    """An HDR film's subtitles are coded as it is. Their brightest colour becomes full brightness."""
    codes, opacity = palette[:, :3], palette[:, 3:]
    solid = used[opacity[used, 0] >= opacity[used].max() / 2]
    if curve in _DIMMEST_WHITE and codes[solid].max() <= _BRIGHTEST_CREDIBLE:
        light = np.maximum(
            transfer.linearise(codes, curve) @ primaries.to_rec709(primaries.NAMED["bt2020"]).T, 0
        )
        codes = transfer.srgb_encode(np.minimum(light / max(light[solid].max(), _DIMMEST_WHITE[curve]), 1))
    return np.rint(255 * np.hstack([codes * opacity, opacity])).astype(np.uint8)


def _stretch(canvas: Size, video: ClipInfo, size: Size) -> Array:
    """A film is often cropped of its bars while its subtitles are not. A DVD's pixels are never square."""
    stretch = np.divide(size, canvas)
    shapes = canvas[0] / canvas[1], video.width / video.height
    if abs(shapes[0] / shapes[1] - 1) < 0.02:
        return stretch
    if canvas[0] == 720:
        return stretch[0] * np.array([1, shapes[0] / min(size[0] / size[1], 16 / 9)])
    return np.full(2, stretch.max() if 1.2 < size[0] / size[1] < 3 else stretch.min())


def draw(
    bitmaps: Sequence[Bitmap], video: ClipInfo, coded_as_video: bool, size: Size, scale: float
) -> SubtitleOverlay | None:
    from PIL import Image

    halves: dict[bool, list[SubtitleOverlay]] = {}  # What is near one edge moves and grows together.
    for bitmap in bitmaps:
        if box := bounds((bitmap.palette[:, 3] > 0)[bitmap.indices]):
            indices, x, y = bitmap.indices[box], bitmap.x + box[1].start, bitmap.y + box[0].start
            used = np.flatnonzero(np.bincount(indices.ravel()))
            colours = _sdr_palette(bitmap.palette, used, video.transfer if coded_as_video else None)
            if x < bitmap.canvas[0] and y < bitmap.canvas[1]:
                low = 2 * y + len(indices) > bitmap.canvas[1]
                halves.setdefault(low, []).append(SubtitleOverlay(x, y, colours[indices]))
    placed = []
    for low, parts in halves.items():
        whole, canvas = merged(parts) or parts[0], bitmaps[0].canvas
        stretch, own = _stretch(canvas, video, size), np.array(whole.pixels.shape[1::-1])
        wanted = own * stretch * scale
        width, height = np.maximum(np.rint(wanted * min(1, *(size / wanted))), 1).astype(int).tolist()
        anchor = np.array([0.5, float(low)])
        centred = ((whole.x, whole.y) + own * anchor - np.divide(canvas, 2)) * stretch + np.divide(size, 2)
        room = np.subtract(size, (width, height))
        margin = np.minimum(room // 2, size[1] // 40) * (canvas * stretch > np.add(size, 1))
        x, y = (
            np.clip(np.rint(centred - anchor * (width, height)), margin, room - margin).astype(int).tolist()
        )
        picture = Image.frombytes("RGBa", (int(own[0]), int(own[1])), whole.pixels.tobytes())
        pixels = np.asarray(picture.resize((width, height), Image.Resampling.BICUBIC))
        placed.append(SubtitleOverlay(x, y, np.minimum(pixels, pixels[..., 3:])))
    return merged(placed)
