"""Traces the look-up in a picture's LUT. Twin of player/colour/lut3d.py."""

from player.colour.lut3d import SHAPER_POINTS, Lut3d
from player.core.native import Code, Inputs, Value
from player.core.native.maths import clip, dot, maximum, minimum, mix, where
from player.engines.cpu.decode import Colour


def lut_inputs(lut: Lut3d) -> Inputs:
    return {"lut_shaper": lut.shaper, "lut_table": lut.table, "lut_points": len(lut.table)}


def looked_up(code: Code, codes: Colour) -> Colour:
    points, shaper, table = code["lut_points"], code.array("lut_shaper"), code.array("lut_table")
    cells, shares = [], []
    for channel, value in enumerate(codes):
        knot, share = _split(value, code.vector(SHAPER_POINTS))
        at = (3 * knot + channel).integers()
        cell, share = _split(mix(shaper[at], shaper[at + 3], share), points)
        cells.append(cell)
        shares.append(share)
    # The largest table has under 2²⁴ numbers, so floats hold its indices exactly.
    strides = code.vector(3), 3 * points, 3 * points * points
    (red, green, blue), most, least = shares, maximum(*shares), minimum(*shares)
    first = dot(strides, cells)
    last = first + strides[0] + strides[1] + strides[2]
    second = first + where(red >= most, strides[0], where(green >= most, strides[1], strides[2]))
    third = last - where(blue <= least, strides[2], where(green <= least, strides[1], strides[0]))
    middle = red + green + blue - most - least
    weights = 1 - most, most - middle, middle - least, least
    corners = [corner.integers() for corner in (first, second, third, last)]
    return [clip(dot(weights, [table[corner + n] for corner in corners]), 0, 1) for n in range(3)]


def _split(place: Value, points: Value) -> tuple[Value, Value]:
    """Gives the knot before a place from 0 to 1, and the share of the way to the next."""
    position = clip(place, 0, 1) * (points - 1)
    knot = minimum(position, points - 2).integers().floats()
    return knot, position - knot
