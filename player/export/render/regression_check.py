"""`render --check`: compares rendered frames with stored pictures, and shows where they differ."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

from player.core.errors import HdrplayError, InputError
from player.core.frame import Array
from player.export.render.output_names import FrameNames
from player.export.render.pipeline import RenderedFrame, Writer
from player.export.render.task_queue import in_background
from player.media.stills.image_files import as_stored, read_picture, write_picture

_CODE = 257  # 16-bit steps in one 8-bit code


def differences(actual: Array, expected: Array) -> Array:
    """Each pixel's largest difference over R, G and B, in 8-bit codes, at the lesser of the two depths."""
    pair = [actual[..., :3], expected[..., :3]]
    deep = all(picture.dtype == np.uint16 for picture in pair)
    first, second = (p if deep or p.dtype == np.uint8 else np.rint(p / _CODE) for p in pair)
    return np.abs(first.astype(np.int32) - second).max(axis=-1) / (_CODE if deep else 1)


def difference_picture(expected: Array, difference: Array, tolerance: float) -> Array:
    """The expected picture in dim grey, with failing pixels from red, just over, to yellow, the worst."""
    grey = expected[..., 1] * (80 / np.iinfo(expected.dtype).max)
    picture = np.repeat(grey[..., None], 3, axis=-1).astype(np.uint8)
    failing = difference > tolerance
    picture[failing] = (255, 0, 0)
    picture[failing, 1] = 255 * (difference[failing] - tolerance) / (difference.max() - tolerance)
    return picture


@dataclass
class RegressionCheck:
    """Looks at every frame before it fails, so that one run shows all that changed."""

    expected: FrameNames
    tolerance: float
    beside: FrameNames  # difference pictures are named after these
    overwrite: bool = False
    checked: int = 0
    largest: float = 0.0
    failures: list[str] = field(default_factory=list)

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        with in_background(self._compare) as submit:
            yield submit

    def _compare(self, rendered: RenderedFrame) -> None:
        if rendered.pixels is None:
            return
        self.checked += 1
        try:
            self._require_alike(rendered.number, rendered.pixels)
        except InputError as failure:
            self.failures.append(str(failure))

    def _require_alike(self, number: int, pixels: Array) -> None:
        path = self.expected[number]
        expected = read_picture(path)
        if expected.shape[:2] != pixels.shape[:2]:
            sides = (*expected.shape[1::-1], *pixels.shape[1::-1])
            raise InputError(path, "is {}×{}, but the render is {}×{}".format(*sides))
        difference = differences(as_stored(path, pixels), expected)
        worst, failing = float(difference.max()), int((difference > self.tolerance).sum())
        self.largest = max(self.largest, worst)
        if failing:
            shown = self._difference_path(number)
            write_picture(shown, difference_picture(expected, difference, self.tolerance))
            raise InputError(
                path,
                f"{failing:,} of {difference.size:,} pixels differ by more than {self.tolerance:g} "
                f"(at most {worst:.3g} codes); see {shown}",
            )

    def _difference_path(self, number: int) -> Path:
        """An earlier run's picture is kept, like any other file, unless told otherwise."""
        path = self.beside[number]
        names = (f"{path.stem}.diff{f'-{run}' if run > 1 else ''}.png" for run in count(1))
        return next(free for free in map(path.with_name, names) if self.overwrite or not free.exists())

    def verdict(self) -> str:
        """What passed. Raises `HdrplayError` if anything did not."""
        if self.failures:
            tally = f"\n{len(self.failures)} of {self.checked} frames fail the check" * (self.checked > 1)
            raise HdrplayError(self.failures[0] + tally)
        return f"matches {self.expected.path} (the largest difference is {self.largest:.3g} codes)"
