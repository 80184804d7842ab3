"""The tables from which `blocks` maps 4:2:0 video, baked for each frame by the exact kernel.

The *grey table* holds the displayed code of every grey. The *colour table* is a lattice over Y'CbCr. For each
colour it holds the offset from its luma to the grey of the same luminance, and each displayed channel as a
ratio to that grey's code. The tone curve, with its knees, is thus all in the fine grey table, and the colour
table is smooth enough to be coarse. Only the part of it that the frame's chroma spans is baked.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from player.colour.linear_light import luminance
from player.core.frame import Array, Frame, Layout, Matrix, Signal, scaling
from player.core.native import Code, Inputs, compiled
from player.core.native.maths import where
from player.engines.base import Decoding

GREYS, LUMAS, CHROMAS = 4096, 32, 73
BLACK_KNOT, KNOTS_TO_WHITE = 2, 28  # The lattice starts below black, where luma still cancels chroma.
OFFSET = 0.055  # With it, sRGB is a pure power, under which a colour's ratios ignore its brightness.
CHROMA_REACH = 0.52  # The lattice spans this share of luma's range to either side of neutral.
# Most colours lie near neutral, so the knots are even in the square root of chroma.
_KNOTS = CHROMA_REACH * np.linspace(-1, 1, CHROMAS) * np.abs(np.linspace(-1, 1, CHROMAS))
LEAST_STOPS, PER_STOP = -10.0, 1024.0  # These pack a grey's log2 luminance into 16 bits.
CODE_SCALE = 32768.0  # This packs its code into the other 16.
DARKENING_BEND = 0.7  # A code falls as a power of light, so each further stop of darkening moves it less.
_DETAIL_PROBES = (-0.15, 0.2)  # stops
_PROBE_STEP = 8  # The response to detail is smooth, so this many greys share one probe.
_DETAILS = (0.0,) * _PROBE_STEP + _DETAIL_PROBES

# Gives the display's RGBA codes for a frame of light, and amounts of detail for its rows.
Render = Callable[[Frame, tuple[float, ...]], Array]


class Lattice(NamedTuple):
    """What stays the same from frame to frame."""

    brightest: float
    grey: Frame
    greys: Frame  # The greys are folded into rows, and a row for each of `_DETAIL_PROBES` follows.
    stops: Array  # Each grey's log2 luminance lies in the high half of a word.
    colours: Array  # Each of three planes of light has a row for each Cb, with each Cr's lumas in turn.
    nearest_grey: Array  # Each colour has the luminance of this entry of the grey table.
    to_grey: Array  # That entry lies so many steps from the colour's luma.
    black: tuple[int, ...]  # Each plane has its own code for black.
    per_span: float  # This is one over the number of luma codes from black to white.


@lru_cache(4)
def lattice_of(signal: Signal, matrix: Matrix, decoding: Decoding, sees_wide: bool) -> Lattice:
    black, span = signal.black_and_span
    full = Signal(signal.matrix, signal.offset, signal.transfer, cones=signal.cones)

    def light(*planes: Array) -> Array:
        codes = [origin + span * plane for origin, plane in zip(black, planes, strict=True)]
        frame = Frame(Layout.VIDEO, tuple(np.broadcast_arrays(*codes)), matrix, full)
        return decoding.light_of(frame)

    levels = luminance(light(np.linspace(0, 1, GREYS)[None], np.zeros(1), np.zeros(1)))[0].clip(0)
    blue, red = (each.reshape(-1, 1) for each in np.meshgrid(_KNOTS, _KNOTS, indexing="ij"))
    lumas = (np.arange(LUMAS)[None] - BLACK_KNOT) / KNOTS_TO_WHITE
    colours = light(lumas, blue, red)
    level = luminance(colours if sees_wide else colours.clip(0))
    grey = np.rint(np.interp(level, levels, np.arange(GREYS)))
    stops = ((np.log2(np.maximum(levels, 1e-30)) - LEAST_STOPS) * PER_STOP).clip(0, 32767)
    return Lattice(
        float(max(level.max(), levels[-1])),
        Frame.from_rgb(levels[None], scaling(1)),
        Frame.from_rgb(
            np.vstack([levels.reshape(_PROBE_STEP, -1), *[_probed(levels)] * len(_DETAIL_PROBES)]), scaling(1)
        ),
        np.rint(stops).astype(np.int32) << 16,
        np.ascontiguousarray(np.moveaxis(colours, -1, 0), np.float32).reshape(3, CHROMAS, -1),
        grey.astype(np.int32).reshape(CHROMAS, -1),
        (grey - lumas * (GREYS - 1)).astype(np.float32).reshape(CHROMAS, -1),
        black,
        1 / span,
    )


def bake(lattice: Lattice, frame: Frame, render: Render, detail: bool) -> Inputs:
    codes = render(lattice.greys if detail else lattice.grey, _DETAILS)[..., 1]
    plain = codes[:_PROBE_STEP].ravel()
    grey = plain + np.float32(OFFSET)
    black, per_span = lattice.black, lattice.per_span
    blues, reds = (_knots_around(frame.planes[n], black[n], per_span) for n in (1, 2))
    used = np.s_[blues.start : blues.stop, reds.start * LUMAS : reds.stop * LUMAS]
    table = render(Frame(Layout.FLOAT, tuple(plane[used] for plane in lattice.colours), scaling(1)), (0.0,))
    ratios: Inputs = {"table": table, "greys": grey, "count": table.shape[1]}
    ratios |= {"nearest": lattice.nearest_grey[used], "to_grey": lattice.to_grey[used]}
    compiled(_to_ratios)(ratios, 0, len(table))
    inputs: Inputs = {"black": black, "per_span": per_span, "colour_table": table, "grey_table": grey}
    inputs["blue_stride"] = table[0].size
    inputs["knots"] = [value for knots in (blues, reds) for value in (knots.start, len(knots))]
    if detail:
        words = (grey * CODE_SCALE + 0.5).astype(np.int32) | lattice.stops
        inputs |= {
            "grey_table": words,
            "response_table": _detail_response(_probed(plain), *codes[_PROBE_STEP:]),
        }
    return inputs


def _knots_around(chroma: Array, neutral: int, per_span: float) -> range:
    least, greatest = np.searchsorted(
        _KNOTS, (np.array([chroma.min(), chroma.max()], float) - neutral) * per_span
    )
    return range(min(max(least - 1, 0), CHROMAS - 2), min(max(greatest + 2, 2), CHROMAS))


def _probed(greys: Array) -> Array:
    return greys[_PROBE_STEP // 2 :: _PROBE_STEP]


def _detail_response(plain: Array, darkened: Array, brightened: Array) -> Array:
    """So much `detail` moves a grey's code by slope · detail / (1 + bend · |detail|).

    Darkening has a fixed bend, and brightening one for each grey. Slope and bend are each the high half of
    a float.
    """
    down, up = _DETAIL_PROBES
    slope = np.maximum((darkened - plain) * np.float32((1 - DARKENING_BEND * down) / down), 0)
    bend = (slope / np.maximum(brightened - plain, 1e-6) - 1 / up).clip(0)
    return np.repeat(slope.view(np.int32) & -0x10000 | bend.view(np.int32) >> 16, _PROBE_STEP)


def _to_ratios(code: Code) -> None:
    """Rewrites the table in place, two entries at a time."""
    both, is_alpha = [0] * 4 + [8] * 4, code.vector([0, 0, 0, 1] * 2) > 0
    with code.each(code.start, code.stop) as y, code.each(0, code.integer("count"), 2) as x:
        table, nearest = code.array("table").row(y), code.array("nearest", "int32").row(y)
        greys = [code.array("greys")[nearest[x + n]].spread() for n in (0, 1)]
        offsets = [code.array("to_grey").row(y)[x + n].spread() for n in (0, 1)]
        ratios = (table.lanes(4 * x) + OFFSET) / greys[0].shuffled(both, greys[1])
        table[4 * x] = where(is_alpha, offsets[0].shuffled(both, offsets[1]), ratios)
