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
from player.core.settings import Settings
from player.engines.locking import lock_strength
from player.export.render.output_names import FrameNames
from player.export.render.pipeline import RenderedFrame, Writer
from player.export.render.task_queue import in_background
from player.export.report.files import ReportFiles
from player.export.report.page import WIPES, Wipe
from player.export.report.result import DiffResult, Failure, FailureKind, FrameResult
from player.export.signature import DIFFERENCE_PICTURE, read_signature
from player.media.numbered_files import frame_ranges
from player.media.stills.image_files import as_stored, read_picture, write_picture
from player.media.stills.picture_tags import PictureTags
from player.operators import get_operator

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
    reports: ReportFiles = field(default_factory=ReportFiles)
    frames: dict[int, FrameResult] = field(default_factory=dict)
    _worst: list[Wipe] = field(default_factory=list)

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        for number in self.surplus:
            self._fail_for_lack_of(number)
        with in_background(self._compare) as submit:
            yield submit

    def fail(self, number: int, kind: FailureKind, message: str) -> None:
        self.frames[number] = FrameResult(number, None, (Failure(kind, message),))

    def _fail_for_lack_of(self, number: int) -> None:
        message = f"{self.expected[number]}: is stored, but the source has no frame {number}"
        self.fail(number, "missing frame", message)

    def _compare(self, rendered: RenderedFrame) -> None:
        number, path = rendered.number, self.expected[rendered.number]
        self._remove_stale_differences(number)
        if rendered.pixels is None:
            if path.exists():
                self._fail_for_lack_of(number)
            return
        try:
            expected = read_picture(path)
        except InputError as error:
            self.fail(number, "unreadable" if path.exists() else "missing frame", str(error))
            return
        pixels = rendered.pixels if rendered.check_version is None else rendered.check_version
        if expected.shape[:2] != pixels.shape[:2]:
            sides = (*expected.shape[1::-1], *pixels.shape[1::-1])
            self.fail(number, "size", "{}: is {}×{}, but the render is {}×{}".format(path, *sides))
        else:
            self._compare_pixels(number, expected, as_stored(path, pixels))

    def _compare_pixels(self, number: int, expected: Array, actual: Array) -> None:
        difference = differences(actual, expected)
        failures = (
            (self._failure(number, expected, actual, difference),)
            if difference.max() > self.tolerance
            else ()
        )
        self.frames[number] = frame = FrameResult(number, float(difference.max()), failures)
        if self.reports.page and frame.error:
            self._worst.append(Wipe(frame, (actual.shape[1], actual.shape[0]), expected, actual))
            self._worst = sorted(self._worst, key=lambda wipe: wipe.frame.severity, reverse=True)[:WIPES]

    def _failure(self, number: int, expected: Array, actual: Array, difference: Array) -> Failure:
        """Also writes the difference picture."""
        shown = next(name for name in self._difference_paths(number) if not self.policy.refusal(name))
        picture = difference_picture(expected, difference, self.tolerance)
        write_picture(shown, picture, tags=PictureTags(str(DIFFERENCE_PICTURE)), policy=self.policy)
        failing = int((difference > self.tolerance).sum())
        y, x = divmod(int(difference.argmax()), difference.shape[1])
        pair = [each[y, x, :3] / (_CODE if each.dtype == np.uint16 else 1) for each in (expected, actual)]
        index = int(np.abs(pair[0] - pair[1]).argmax())
        channel, a, b = "RGB"[index], float(pair[0][index]), float(pair[1][index])
        message = (
            f"{self.expected[number]}: {failing:,} of {difference.size:,} pixels differ by more than "
            f"{self.tolerance:g} (at most {difference.max():.3g} codes); {channel} at ({x}, {y}) is {b:.5g}, "
            f"not {a:.5g}; see {shown}"
        )
        return Failure("values", message, channel, failing, x, y, a, b)

    def _difference_paths(self, number: int) -> Iterator[Path]:
        """The later names are for when another program's file has the first."""
        path = self.beside[number]
        return (path.with_name(f"{path.stem}.diff{f'-{run}' if run > 1 else ''}.png") for run in count(1))

    def _remove_stale_differences(self, number: int) -> None:
        for path in takewhile(Path.exists, self._difference_paths(number)):
            if read_signature(path) == DIFFERENCE_PICTURE and not self.policy.protects(path):
                with suppress(OSError):  # The stored pictures may be read-only.
                    path.unlink()

    def result(self, source: str, notices: Sequence[str] = ()) -> DiffResult:
        frames = tuple(self.frames[number] for number in sorted(self.frames))
        measure = "largest difference in codes"
        return DiffResult(str(self.expected.path), source, frames, measure, self.tolerance, tuple(notices))

    def write_reports(self, result: DiffResult) -> None:
        wipes, self._worst = self._worst, []
        self.reports.write(result, wipes, self.policy)


def verdict(result: DiffResult) -> str:
    """Says what passed. Raises `HdrplayError` if anything did not."""
    errors = [frame.error for frame in result.frames if frame.error is not None]
    compared = f"{len(errors)} frame{'s' * (len(errors) != 1)} compared"
    if result.same:
        return (
            f"matches {result.a} ({compared}; the largest difference is {max(errors, default=0):.3g} codes)"
        )
    raise HdrplayError(
        f"{len(result.failed)} of {len(result.frames)} frames fail the check against {result.a}: "
        f"{frame_ranges(frame.number for frame in result.failed)} ({compared})"
    )


def blind_spot(settings: Settings, measured_here: bool) -> str | None:
    """Says what a check under these settings cannot see. A lock measured on this very source adapts too."""
    adapts = get_operator(settings.operator).statistics_spec.uses_scene and (
        measured_here or lock_strength(settings) < 1
    )
    if not (adapts or settings["prescale"] == "auto"):
        return None
    cause = "--lock measures the source under test" if measured_here else "adaptation is not locked"
    return (
        f"{cause}, so --check cannot see the whole source getting brighter or darker; "
        "use a preset saved with --lock, or `hdrplay diff`"
    )
