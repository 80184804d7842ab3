"""Compares rendered frames with stored pictures for `render --check`, and shows where they differ."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from player.core.errors import HdrplayError, InputError
from player.core.frame import Array
from player.core.overwriting import OverwritePolicy
from player.export.render.output_names import FrameNames
from player.export.render.pipeline import RenderedFrame, Writer
from player.export.render.task_queue import in_background
from player.export.signature import DIFFERENCE_PICTURE, read_signature
from player.media.numbered_files import frame_ranges
from player.media.stills.image_files import as_stored, read_picture, write_picture
from player.media.stills.picture_tags import PictureTags

_CODE = 257  # One 8-bit code spans so many 16-bit codes.


def differences(actual: Array, expected: Array) -> Array:
    """Gives each pixel's largest difference over R, G and B, in 8-bit codes, at the lesser of the two
    depths."""
    pair = [actual[..., :3], expected[..., :3]]
    deep = all(picture.dtype == np.uint16 for picture in pair)
    first, second = (p if deep or p.dtype == np.uint8 else np.rint(p / _CODE) for p in pair)
    return np.abs(first.astype(np.int32) - second).max(axis=-1) / (_CODE if deep else 1)


def difference_picture(expected: Array, difference: Array, tolerance: float) -> Array:
    """Gives the expected picture in dim grey, with failing pixels from red, just over, to yellow, the
    worst."""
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
    beside: FrameNames  # Difference pictures are named after these.
    surplus: Sequence[int] = ()  # The source lacks these stored frames.
    policy: OverwritePolicy = field(default_factory=OverwritePolicy)
    compared: int = 0
    lacking: int = 0
    largest: float = 0.0
    failures: dict[int, str] = field(default_factory=dict)

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        for number in self.surplus:
            self._fail_for_lack_of(number)
        with in_background(self._compare) as submit:
            yield submit

    def _fail_for_lack_of(self, number: int) -> None:
        self.lacking += 1
        self.failures[number] = f"{self.expected[number]}: is stored, but the source has no frame {number}"

    def _compare(self, rendered: RenderedFrame) -> None:
        self._remove_stale_differences(rendered.number)
        if rendered.pixels is None:
            if self.expected[rendered.number].exists():
                self._fail_for_lack_of(rendered.number)
            return
        self.compared += 1
        try:
            version = rendered.check_version
            self._require_alike(rendered.number, rendered.pixels if version is None else version)
        except InputError as failure:
            self.failures[rendered.number] = str(failure)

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
            shown = next(name for name in self._difference_paths(number) if not self.policy.refusal(name))
            picture = difference_picture(expected, difference, self.tolerance)
            write_picture(shown, picture, tags=PictureTags(str(DIFFERENCE_PICTURE)), policy=self.policy)
            raise InputError(
                path,
                f"{failing:,} of {difference.size:,} pixels differ by more than {self.tolerance:g} "
                f"(at most {worst:.3g} codes); see {shown}",
            )

    def _difference_paths(self, number: int) -> Iterator[Path]:
        """The later names are for when another program's file has the first."""
        path = self.beside[number]
        return (path.with_name(f"{path.stem}.diff{f'-{run}' if run > 1 else ''}.png") for run in count(1))

    def _remove_stale_differences(self, number: int) -> None:
        for path in takewhile(Path.exists, self._difference_paths(number)):
            if read_signature(path) == DIFFERENCE_PICTURE and not self.policy.protects(path):
                with suppress(OSError):  # The stored pictures may be read-only.
                    path.unlink()

    def verdict(self) -> str:
        """Says what passed. Raises `HdrplayError` if anything did not; `failures` has the details."""
        compared = f"{self.compared} frame{'s' * (self.compared != 1)} compared"
        if not self.failures:
            largest = f"the largest difference is {self.largest:.3g} codes"
            return f"matches {self.expected.path} ({compared}; {largest})"
        raise HdrplayError(
            f"{len(self.failures)} of {self.compared + self.lacking} frames fail the check against "
            f"{self.expected.path}: {frame_ranges(self.failures)} ({compared})"
        )
