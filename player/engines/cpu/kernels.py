"""The `cpu` engine's kernels. Each takes a slice of rows, so that threads can share the work."""

from player.core.native import LANES, Code, Value, maths
from player.core.native.maths import log2, maximum, minimum, mix, where
from player.core.statistics import EPSILON
from player.engines.cpu.decode import FrameFormat, luminance, row_reader, within_rec709
from player.engines.cpu.mappers import Mapper
from player.engines.cpu.stages import Stages
from player.operators import reduction
from player.operators.base import FormulaOperator

TOTALS = ("count", "log2 sum", "red", "green", "blue", "weighted log2 sum", "weight", "least", "greatest")


def measure(code: Code, frame_format: FrameFormat, centred: bool) -> None:
    """Writes each row's `TOTALS`, a vector of partial results for each."""
    with code.each(code.start, code.stop) as y:
        light_at = row_reader(code, frame_format, y)
        totals = [code.variable(code.vector(1e30 if name == "least" else 0)) for name in TOTALS]
        *sums, least, greatest = totals
        with code.across_once(code.integer("width")) as (x, first_visit):
            light = within_rec709(frame_format, light_at(x))
            level = luminance(light)
            counted = (level > EPSILON) & first_visit
            logarithm = log2(level + EPSILON)
            terms = [code.vector(1), logarithm, *light]
            if centred:
                weight = code.array("weights").lanes(x)
                terms += [weight * logarithm, weight]
            for total, term in zip(sums, terms, strict=False):
                total.value += where(counted, term, 0)
            least.value = minimum(least.value, where(counted, level, 1e30))
            greatest.value = maximum(greatest.value, level)
        for index, total in enumerate(totals):
            code.array("totals").row(y)[index * LANES] = total.value


def sample(code: Code, frame_format: FrameFormat, in_colour: bool) -> None:
    """Writes the light, or its luminance, at `columns` of `rows`. A row's columns move by its `shifts`."""
    with code.each(code.start, code.stop) as line:
        light_at = row_reader(code, frame_format, code.array("rows", "int32")[line])
        shift = code.array("shifts", "int32")[line]
        with code.across_split(code.integer("count")) as x:
            light = light_at(code.array("columns", "int32").lanes(x) + shift)
            for index, values in enumerate(
                light if in_colour else [luminance(within_rec709(frame_format, light))]
            ):
                code.array(f"out{index}").row(line)[x] = values


def cells(code: Code, operator: FormulaOperator) -> None:
    """Writes the operator's four values for each cell. Each quarter of the samples holds one corner."""
    width, height = code.integer("count"), code.integer("rows")
    with code.each(code.start, code.stop) as y, code.across(width) as x:
        samples = [
            [code.array(f"plane{n}").row(y + down * height).lanes(x + across * width) for n in range(3)]
            for down in (0, 1)
            for across in (0, 1)
        ]
        for index, values in enumerate(operator.cell(maths, samples, code.matrix("to_display"))):
            code.array(f"out{index}").row(y)[x] = values


def resize(code: Code, frame_format: FrameFormat) -> None:
    """Writes light to three planes. Taps down have a row for each output; those across, for each tap."""
    width, mixed = code.integer("width"), [code.array("scratch").row(index) for index in (3, 4, 5)]
    with code.each(code.start, code.stop) as y:
        with code.across(width) as x:
            for row in mixed:
                row[x] = code.vector(0)
        with code.each(0, code.integer("taps_down")) as tap:
            weight = code.array("row_weights").row(y)[tap]
            with code.when(weight > 0):
                light_at = row_reader(code, frame_format, code.array("rows", "int32").row(y)[tap])
                with code.across_once(width) as (x, first_visit):
                    for row, channel in zip(mixed, light_at(x), strict=True):
                        row[x] = row.lanes(x) + where(first_visit, weight, 0) * channel
        with code.across(code.integer("count")) as x:
            totals = [code.variable(code.vector(0)) for _ in mixed]
            with code.each(0, code.integer("taps_across")) as tap:
                columns = code.array("columns", "int32").row(tap).lanes(x)
                for total, row in zip(totals, mixed, strict=True):
                    total.value += code.array("column_weights").row(tap).lanes(x) * row[columns]
            for index, total in enumerate(totals):
                code.array(f"out{index}").row(y)[x] = total.value


def logarithms(code: Code) -> None:
    """From three planes of a reduced copy, and three of an operator's result."""
    with code.each(code.start, code.stop) as y, code.across_split(code.integer("count")) as x:
        planes = [code.array(f"plane{index}").row(y).lanes(x) for index in range(6)]
        for index, values in enumerate(reduction.logarithms(maths, planes[:3], planes[3:], code)):
            code.array(f"out{index}").row(y)[x] = values


def fit(code: Code) -> None:
    """From the `logarithms`, which have one more texel on every side than the lines."""
    with code.each(code.start, code.stop) as y, code.across(code.integer("count")) as x:

        def at(index: int, row: int, column: int) -> Value:
            return code.array(f"plane{index}").row(y + row).lanes(x + column)

        for index, values in enumerate(reduction.line(maths, at, code)):
            code.array(f"out{index}").row(y)[x] = values


def widen(code: Code) -> None:
    """Interpolates each row of `narrow` between the columns `left` and `right`."""
    with code.each(code.start, code.stop) as y, code.across(code.integer("count")) as x:
        row = code.array("narrow").row(y)
        left, right = (row[code.array(side, "int32").lanes(x)] for side in ("left", "right"))
        code.array("wide").row(y)[x] = mix(left, right, code.array("shares").lanes(x))


def apply(code: Code, frame_format: FrameFormat, mapper: Mapper, stages: Stages) -> None:
    """Writes the finished picture."""
    with code.each(code.start, code.stop) as y:
        light_at, mapped_at = row_reader(code, frame_format, y), mapper.trace(code, y)
        with code.across_split(code.integer("width")) as x:
            light = light_at(x)
            mapped = mapped_at(x, light if stages.sees_wide else within_rec709(frame_format, light))
            stages.store(code, y, x, stages.codes(code, mapped, light))
