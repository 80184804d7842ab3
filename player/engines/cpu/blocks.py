"""Maps 4:2:0 video with the colour work done once for each 2×2 block, from the tables of `block_tables`.

A block's mean luma and its chroma find four values in the colour table, which are interpolated to its pixels
as chroma is. Each pixel then costs one look-up in the grey table, and a multiplication.
"""

from collections.abc import Sequence
from typing import NamedTuple

from player.colour.planar import PlanarFormat
from player.core.native import LANES, Code, Memory, Value
from player.core.native.maths import clip, dot, maximum, mix, sqrt, transposed
from player.engines.cpu import block_tables as tables
from player.engines.cpu.decode import between_rows
from player.engines.cpu.mappers import maps_reader
from player.engines.cpu.stages import interleaved

_RING = 8  # From this scratch row on lie four rows of blocks, with four planes each.
_RED_STRIDE = 4 * tables.LUMAS


class BlockVariant(NamedTuple):
    dtype: str
    resites_chroma: bool  # The source's chroma is not beside the left luma sample, half-way down.
    detail: bool
    planar: PlanarFormat | None  # None is 8-bit RGBA.


def map_blocks(code: Code, variant: BlockVariant) -> None:
    """Maps the rows of blocks from `start` to `stop`. Each needs the rows above and below it looked up."""

    def ring(row: Value) -> list[Memory]:
        return [code.array("scratch").row(_RING + (row & 3) * 4 + plane) for plane in range(4)]

    with code.each(code.start - 1, code.stop + 1) as row:
        _find_cells(code, variant, clip(row, 0, code.integer("chroma_height") - 1))
        _interpolate_cells(code, variant, ring(row))
        with code.when(row > code.start):
            _write(code, variant, row - 1, ring(row - 2), ring(row - 1), ring(row))


def _pair_of(dtype: str) -> tuple[str, int]:
    """Gives the type that holds two neighbouring samples, and the bits of each."""
    return ("uint16", 8) if dtype == "uint8" else ("int32", 16)


def _lumas(code: Code, variant: BlockVariant, y: Value, x: Value) -> list[Value]:
    """Reads the left and the right pixel of each block, in one row."""
    pair_type, bits = _pair_of(variant.dtype)
    pairs = code.array("plane0", variant.dtype).row(y).after(0, pair_type).lanes(x)
    return [pairs & (1 << bits) - 1, pairs >> bits & (1 << bits) - 1]


def _find_cells(code: Code, variant: BlockVariant, row: Value) -> None:
    """Writes each block's cell of the colour table, its four chroma weights and its luma share."""
    count, scratch = code.integer("chroma_width"), code.array("scratch")
    black, per_span = code.numbers("black", 3), code["per_span"]
    planes = [code.array(f"plane{index}", variant.dtype) for index in (1, 2)]
    resited = [scratch.row(6 + n).after(1) for n in (0, 1)]
    if variant.resites_chroma:
        _resite(code, row, planes, resited)

    def knot(position: Value, knots: Value | int) -> tuple[Value, Value]:
        position = clip(position, 0, knots - 1.001)
        return position.integers(), position - position.integers().floats()

    def chroma_knot(n: int, x: Value) -> tuple[Value, Value]:
        if variant.resites_chroma:
            chroma = mix(resited[n].lanes(x), resited[n].lanes(x - 1), code.numbers("chroma_shift", 2)[0])
        else:
            chroma = planes[n].row(row).lanes(x).floats()
        middle = (tables.CHROMAS - 1) / 2
        bits = ((chroma - black[n + 1]) * (per_span * (middle**2 / tables.CHROMA_REACH))).bits()
        size = bits & 0x7FFFFFFF
        first, knots = code.numbers("knots", 4)[2 * n : 2 * n + 2]
        return knot((sqrt(size.as_floats()).bits() | bits ^ size).as_floats() + (middle - first), knots)

    with code.across(count) as x:
        first, *others = (luma for line in (0, 1) for luma in _lumas(code, variant, 2 * row + line, x))
        scale = per_span * tables.KNOTS_TO_WHITE
        origin = tables.BLACK_KNOT - black[0] * scale
        luma, share = knot(sum(others, first).floats() * (scale * 0.25) + origin, tables.LUMAS)
        (blue, blue_share), (red, red_share) = chroma_knot(0, x), chroma_knot(1, x)
        both = blue_share * red_share
        weights = 1 - blue_share - red_share + both, red_share - both, blue_share - both, both
        scratch.after(0, "int32")[x] = dot((code.integer("blue_stride"), _RED_STRIDE, 4), (blue, red, luma))
        for index, values in enumerate((*weights, share), 1):
            scratch.row(index)[x] = values


def _resite(code: Code, row: Value, planes: Sequence[Memory], resited: Sequence[Memory]) -> None:
    """Interpolates chroma to half-way down the blocks."""
    position = row.floats() + code.numbers("chroma_shift", 2)[1]
    above, below, share = between_rows(position, code.integer("chroma_height"))
    for plane, target in zip(planes, resited, strict=True):
        with code.across(code.integer("chroma_width")) as x:
            target[x] = mix(plane.row(above).lanes(x).floats(), plane.row(below).lanes(x).floats(), share)
        target[-1] = target[0]


def _interpolate_cells(code: Code, variant: BlockVariant, targets: Sequence[Memory]) -> None:
    """Writes each block's three channel ratios and its luma offset. A vector holds two lumas' entries."""
    count, scratch = code.integer("chroma_width"), code.array("scratch")
    corners = 0, _RED_STRIDE, code.integer("blue_stride"), code.integer("blue_stride") + _RED_STRIDE
    with code.across(count) as x:
        pairs = []
        for lane in range(LANES):
            cell = code.array("colour_table").after(scratch.after(0, "int32")[x + lane])
            weights = [scratch.row(1 + n)[x + lane] for n in range(4)]
            pairs.append(dot(weights, [cell.lanes(corner) for corner in corners]))
        columns = transposed(pairs)
        values = [mix(columns[n], columns[n + 4], scratch.row(5).lanes(x)) for n in range(4)]
        if variant.planar:
            values[:3] = [dot(weights, values[:3]) for weights in code.matrix("from_rgb")]
        for target, value in zip(targets, values, strict=True):
            target[x] = value
    for target in targets:
        target[count] = target[count - 1]


def _write(code: Code, variant: BlockVariant, row: Value, *ring: Sequence[Memory]) -> None:
    above, own, below = ring
    black, to_grey = code.numbers("black", 3)[0], code["per_span"] * (tables.GREYS - 1)
    maps_at = maps_reader(code, row, 2 * variant.detail)

    def at_pixels(plane: int, x: Value) -> list[Value]:
        """The order is upper left, upper right, lower left, lower right."""
        values = []
        for other in (above, below):
            left, after = (mix(own[plane].lanes(x + n), other[plane].lanes(x + n), 0.25) for n in (0, 1))
            values += [left, (left + after) * 0.5]
        return values

    with code.across_split(code.integer("chroma_width")) as x:
        lumas = [luma for line in (0, 1) for luma in _lumas(code, variant, 2 * row + line, x)]
        places = [
            clip(luma.floats() * to_grey + (0.5 - black * to_grey) + offset, 0, tables.GREYS - 1).integers()
            for luma, offset in zip(lumas, at_pixels(3, x), strict=True)
        ]
        if variant.detail:
            greys = _with_detail(code, places, maps_at(x))
        else:
            greys = [code.array("grey_table")[place] for place in places]
        if variant.planar:
            _store_planar(
                code, variant.planar, row, x, greys, at_pixels(0, x), [own[n].lanes(x) for n in (1, 2)]
            )
        else:
            _store_rgba(code, row, x, greys, [at_pixels(plane, x) for plane in range(3)])


def _with_detail(code: Code, places: Sequence[Value], line: Sequence[Value]) -> list[Value]:
    """Moves each grey's code by the detail that the operator's `line` finds at its luminance."""
    response = code.array("response_table", "int32")[sum(places[1:], places[0]) >> 2]
    slope, bend = (response & -0x10000).as_floats(), (response << 16).as_floats()
    per_step, offset = line[0] * (1 / tables.PER_STOP), line[0] * tables.LEAST_STOPS - line[1]
    greys = []
    for place in places:
        word = code.array("grey_table", "int32")[place]
        detail = (word >> 16).floats() * per_step + offset
        change = slope * detail / (1 + maximum(detail * bend, detail * -tables.DARKENING_BEND))
        greys.append((word & 0xFFFF).floats() * (1 / tables.CODE_SCALE) + change)
    return greys


def _store_planar(
    code: Code,
    planar: PlanarFormat,
    row: Value,
    x: Value,
    greys: Sequence[Value],
    luma_ratios: Sequence[Value],
    chroma_ratios: Sequence[Value],
) -> None:
    unit = 1 << planar.depth - 8
    origin = (16 - 219 * tables.OFFSET) * unit + 0.5
    lumas = [
        clip(grey * ratio + origin, 16 * unit, 235 * unit).integers()
        for grey, ratio in zip(greys, luma_ratios, strict=True)
    ]
    pair_type, bits = _pair_of(planar.dtype)
    for line in (0, 1):
        pairs = code.array("out0", planar.dtype).row(2 * row + line).after(0, pair_type)
        pairs[x] = lumas[2 * line] | lumas[2 * line + 1] << bits
    mean = sum(greys[1:], greys[0]) * 0.25
    for index, ratio in enumerate(chroma_ratios, 1):
        chroma = clip(mean * ratio + (128 * unit + 0.5), 16 * unit, 240 * unit)
        code.array(f"out{index}", planar.dtype).row(row)[x] = chroma.integers()


def _store_rgba(
    code: Code, row: Value, x: Value, greys: Sequence[Value], ratios: Sequence[Sequence[Value]]
) -> None:
    words = []
    for grey, *colour in zip(greys, *ratios, strict=True):
        red, green, blue = (
            clip(grey * 255 * ratio + (0.5 - 255 * tables.OFFSET), 0, 255).integers() for ratio in colour
        )
        words.append(red | green << 8 | blue << 16 | -1 << 24)
    for line in (0, 1):
        with code.together():  # It is longer than a vector, and so cannot be spilled.
            pixels = code.array("pixels", "uint8").row(2 * row + line).after(8 * x, "uint32")
            pixels[0] = interleaved(words[2 * line : 2 * line + 2])
