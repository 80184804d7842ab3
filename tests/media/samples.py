"""Input files for the tests, written without the player's own encoders."""

import itertools

import numpy as np
import OpenEXR
from hypothesis import strategies as st

from player.colour.linear_light import unclipped_light
from player.media import OpenOptions, open_clip


def read(path, **options):
    with open_clip(path, OpenOptions(**options)) as clip:
        return clip.read(clip.info.first_frame)


def light(path, **options):
    return unclipped_light(read(path, **options))


def picture(height=6, width=9, seed=0, kind=np.float32):
    return np.exp(np.random.default_rng(seed).uniform(-4, 4, (height, width, 3))).astype(kind)


def write_pfm(path, values):
    height, width = values.shape[:2]
    path.write_bytes(b"PF\n%d %d\n-1\n" % (width, height) + values[::-1].astype("<f4").tobytes())
    return path


def write_exr(path, channels, **header):
    OpenEXR.File(header, {name: np.ascontiguousarray(each) for name, each in channels.items()}).write(
        str(path)
    )
    return path


def flat_scanline(row):
    return row.tobytes()


def old_scanline(row):
    out = b""
    for pixel, run in itertools.groupby(map(bytes, row)):
        out += pixel
        repeats = len(list(run)) - 1
        while repeats:
            out += bytes([1, 1, 1, repeats & 255])
            repeats >>= 8
    return out


def new_scanline(row):
    if len(row) < 8:
        return flat_scanline(row)
    out = bytes([2, 2, len(row) >> 8, len(row) & 255])
    for channel in row.T:
        for start in range(0, len(channel), 5):
            piece = bytes(channel[start : start + 5])
            out += (
                bytes([128 + len(piece), piece[0]]) if len(set(piece)) == 1 else bytes([len(piece)]) + piece
            )
    return out


CODINGS = (flat_scanline, old_scanline, new_scanline)


def rgbe_pixels(height, width, seed=0, run=3):
    """Normalised pixels, with stretches of about `run` equal ones."""
    rng = np.random.default_rng(seed)
    colours = rng.integers((0, 128, 0, 120), (256, 256, 256, 140), (height * width, 4), np.uint8)
    return colours[np.cumsum(rng.random(height * width) < 1 / run) - 1].reshape(height, width, 4)


def radiance_bytes(pixels, codings=(new_scanline,), header="#?RADIANCE\n\n", resolution=None):
    resolution = resolution or "-Y {} +X {}\n".format(*pixels.shape)
    rows = (coding(row) for coding, row in zip(itertools.cycle(codings), pixels))
    return (header + resolution).encode() + b"".join(rows)


@st.composite
def mutations(draw, content):
    """`content` with a few bytes changed, dropped or added, or cut short."""
    data = bytearray(content)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, max(len(data) - 1, 0)))
        patch = draw(st.binary(max_size=4) | st.sampled_from([b"\xff\xff\xff\x7f", b"\0\0\0\0", b"99999"]))
        data[at : at + draw(st.sampled_from([len(patch)] * 6 + [1, 0, len(data)]))] = patch
    return bytes(data)
