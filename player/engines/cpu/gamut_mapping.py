"""Traces the look-up in the gamut table. Twin of player/colour/gamut_mapping.py."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from player.colour import gamut_mapping
from player.core.native import LANES, Code, Inputs, Value
from player.core.native.maths import clip, dot, maximum, minimum, mix, transposed, where
from player.engines.cpu.decode import Colour

_KNOTS = gamut_mapping.LEVELS, gamut_mapping.SATURATIONS, gamut_mapping.HUES
_STRIDES = 4 * gamut_mapping.SATURATIONS * gamut_mapping.HUES, 4 * gamut_mapping.HUES, 4


@cache
def gamut_inputs(primaries: str) -> Inputs:
    table = np.pad(gamut_mapping.table(primaries), ((0, 0),) * 3 + ((0, 1),))
    return {"gamut": table, "safe_saturation": gamut_mapping.safe_saturation(primaries)}


def compressed(code: Code, colour: Colour) -> Colour:
    largest = clip(maximum(*colour), 1e-20, 1e30)
    spread = clip(largest - minimum(*colour), 1e-30, 1e30)
    red, green, blue = colour
    by_red, by_green = red >= maximum(green, blue), green >= blue
    rising = where(by_red, green - blue, where(by_green, blue - red, red - green))
    sector = where(by_red, where(by_green, 0, code.vector(6)), where(by_green, 2, code.vector(4)))
    per_largest = 1 / largest
    saturation = spread * per_largest
    places = (
        per_largest,
        saturation * (1 / gamut_mapping.MOST_SATURATION),
        (rising / spread + sector) * (1 / 6),
    )
    positions = [
        clip(place * (knots - 1), 0, knots - 1.0001) for place, knots in zip(places, _KNOTS, strict=True)
    ]
    corners = dot(_STRIDES, [position.integers() for position in positions])
    shares = [position - position.integers().floats() for position in positions]
    with code.together():
        fitted = [code.variable(channel) for channel in colour]
        with code.when(((largest > 1) | (saturation > code["safe_saturation"])).any()):
            for channel, found in zip(fitted, _from_table(code, corners, shares), strict=True):
                channel.value = found * minimum(largest, 1)
        return [clip(channel.value, 0, 1) for channel in fitted]


def _from_table(code: Code, corners: Value, shares: Sequence[Value]) -> Colour:
    """A vector holds two neighbouring hues of one pixel, so four reads serve where gathers would make 24."""
    level, saturation, hue = shares
    pairs = []
    for lane in range(LANES):
        cell, everywhere = code.array("gamut").after(corners.lane(lane)), [lane] * LANES
        bright, dim = (
            mix(cell.lanes(at), cell.lanes(at + _STRIDES[1]), saturation.shuffled(everywhere))
            for at in (0, _STRIDES[0])
        )
        pairs.append(mix(bright, dim, level.shuffled(everywhere)))
    columns = transposed(pairs)
    return [mix(columns[channel], columns[channel + 4], hue) for channel in range(3)]
