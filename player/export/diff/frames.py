"""Judges one pair of frames."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from player.core.errors import UsageError
from player.core.frame import MAX_SIDE, Array
from player.export.diff.channels import Channels
from player.export.diff.errors import channel_error, uniform_stops
from player.export.diff.flip import flip_map
from player.export.report.result import SAME_STOPS, Failure, FailureKind, FrameResult, exposure_change
from player.media.stills.exr.channels import PlacedChannel


@dataclass(frozen=True)
class Limits:
    tolerance: float = 0.0  # It is relative: 0.01 is 1%.
    share: float = 0.0  # This share of a frame's pixels may be over the tolerance.
    flip: float | None = None  # With this limit, mean HDR-FLIP judges the picture in place of the two above.

    def __post_init__(self) -> None:
        for name, top in (("tolerance", math.inf), ("share", 1), ("flip", 1)):
            value = getattr(self, name)
            if (name, value) != ("flip", None) and not (isinstance(value, Real) and 0 <= float(value) < top):
                allowed = "from 0 up" if top > 1 else "from 0 to under 1"
                raise UsageError(f"{name} cannot be {value!r}: it takes a number {allowed}, such as 0.01")


def compare_frames(number: int, a: Channels, b: Channels, limits: Limits) -> FrameResult:
    if a.size != b.size:
        return FrameResult(
            number, None, (Failure("size", "A is {}×{}, but B is {}×{}".format(*a.size, *b.size)),)
        )
    failures = [
        Failure("missing channel", f"channel {name} is missing from {side}", name)
        for side, lacking, other in (("B", b, a), ("A", a, b))
        for name in other.planes
        if name not in lacking.planes
    ]
    if a.to_light != b.to_light:
        if a.picture not in a.colours or b.picture not in b.colours:
            failures.append(Failure("values", "the picture is not RGB, and its primaries or its unit differ"))
        a, b = a.in_rec709(), b.in_rec709()
    over, largest, stops = list[Failure](), 0.0, dict[str, float | None]()
    failing: dict[object, Array] = {}  # Each data window has a mask.
    for name in (name for name in dict.fromkeys([*a.picture, *a.planes]) if name in b.planes):
        if (pair := _on_one_window(a.planes[name], b.planes[name])) is None:
            failures.append(Failure("size", f"channel {name} has data windows that lie far apart", name))
            continue
        first, second = pair
        if (window := (first.values.shape, first.left, first.top)) not in failing:
            failing[window] = np.zeros(first.values.shape, bool)
        tolerance = math.inf if limits.flip is not None and name in a.picture else limits.tolerance
        found = channel_error(first.values, second.values, tolerance, failing[window])
        largest = max(largest, found.largest)
        stops[name] = uniform_stops(first.values, second.values) if found.largest else None
        if found.not_finite:
            failures.append(_failure("not finite", name, pair, found.not_finite, found.first_not_finite))
        if found.failing:
            over.append(_failure("values", name, pair, found.failing, found.worst, stops[name]))
    if sum(map(np.count_nonzero, failing.values())) > limits.share * a.size[0] * a.size[1]:
        failures += over
    if limits.flip is not None:
        errors = flip_map(a.frame(), b.frame()) if largest else np.zeros((1, 1))
        if not (largest := float(errors.mean())) <= limits.flip:
            y, x = divmod(int(errors.argmax()), errors.shape[1])
            message = f"mean HDR-FLIP is {largest:.3g}, over {limits.flip:g}; the worst is at ({x}, {y})"
            failures.append(Failure("flip", message, x=x, y=y))
    return FrameResult(number, largest, tuple(failures), _common_change([stops.get(n) for n in a.picture]))


def _common_change(stops: list[float | None]) -> float | None:
    known = [each for each in stops if each is not None]
    return sum(known) / len(known) if known == stops and max(known) - min(known) <= SAME_STOPS else None


def _on_one_window(a: PlacedChannel, b: PlacedChannel) -> tuple[PlacedChannel, PlacedChannel] | None:
    """Pads with 0, which is what OpenEXR means outside a data window."""
    if (a.values.shape, a.left, a.top) == (b.values.shape, b.left, b.top):
        return a, b
    left, top = min(a.left, b.left), min(a.top, b.top)
    width = max(each.left + each.values.shape[1] for each in (a, b)) - left
    height = max(each.top + each.values.shape[0] for each in (a, b)) - top
    if max(width, height) > MAX_SIDE:
        return None

    def padded(channel: PlacedChannel) -> PlacedChannel:
        values, (rows, columns) = np.zeros((height, width), channel.values.dtype), channel.values.shape
        values[channel.top - top :, channel.left - left :][:rows, :columns] = channel.values
        return PlacedChannel(values, left, top)

    return padded(a), padded(b)


def _failure(
    kind: FailureKind,
    name: str,
    pair: tuple[PlacedChannel, PlacedChannel],
    count: int,
    index: int,
    stops: float | None = None,
) -> Failure:
    row, column = divmod(index, pair[0].values.shape[1])
    x, y = column + pair[0].left, row + pair[0].top
    a, b = (float(each.values[row, column]) for each in pair)
    digits = next((n for n in range(5, 17) if f"{a:.{n}g}" != f"{b:.{n}g}"), 17)
    what, which = ("differ", "worst") if kind == "values" else ("differ by a NaN or an infinity", "first")
    change = "" if stops is None else f" is {exposure_change(stops)}"
    message = (
        f"channel {name}{change}: {count:,} of {pair[0].values.size:,} pixels {what}; "
        f"the {which}, at ({x}, {y}), is {a:.{digits}g} in A and {b:.{digits}g} in B"
    )
    return Failure(kind, message, name, count, x, y, a, b)
