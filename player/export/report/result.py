"""Holds what a comparison found. A is always the reference, and B what is under test."""

import math
from dataclasses import asdict, dataclass
from typing import Literal

from player.core.errors import UsageError
from player.core.escaping import printable
from player.media.numbered_files import frame_ranges

FORMAT_VERSION = 1
_LISTED = 20  # The text names so many failures. The reports have them all.
SAME_STOPS = 0.05  # Two changes of exposure that are this close count as one.

FailureKind = Literal[
    "values", "not finite", "flip", "size", "missing channel", "missing frame", "unreadable"
]


@dataclass(frozen=True)
class Failure:
    kind: FailureKind
    message: str
    channel: str | None = None
    pixels: int | None = None  # So many fail.
    x: int | None = None  # The worst pixel is counted from the picture's top left.
    y: int | None = None
    a: float | None = None  # These are its two values.
    b: float | None = None


@dataclass(frozen=True)
class FrameResult:
    number: int
    error: float | None = None  # It is None if no pixels could be compared.
    failures: tuple[Failure, ...] = ()
    stops: float | None = None  # B's whole picture is so much brighter, if the change is uniform.

    @property
    def severity(self) -> tuple[bool, bool, float]:
        """Orders frames, with the worst last."""
        return bool(self.failures), any(each.kind == "not finite" for each in self.failures), self.error or 0


def exposure_change(stops: float) -> str:
    return f"{abs(stops):.{1 if abs(stops) >= 0.5 else 2}f} stops {'brighter' if stops > 0 else 'darker'}"


@dataclass(frozen=True, repr=False)
class DiffResult:
    a: str
    b: str
    frames: tuple[FrameResult, ...]
    measure: str  # It says what a frame's `error` is.
    tolerance: float
    notices: tuple[str, ...] = ()

    @property
    def failed(self) -> tuple[FrameResult, ...]:
        return tuple(frame for frame in self.frames if frame.failures)

    @property
    def same(self) -> bool:
        return not self.failed

    @property
    def summary(self) -> str:
        count = f"{len(self.frames)} frame{'s' * (len(self.frames) != 1)}"
        if not (failed := self.failed):
            largest = max((frame.error or 0 for frame in self.frames), default=0)
            return f"the same in {count}" + f" ({self.measure}: {largest:.3g})" * bool(largest)
        text = f"{len(failed)} of {count} failed: {frame_ranges(frame.number for frame in failed)}"
        stops = [frame.stops for frame in failed if frame.stops is not None]
        if len(stops) == len(failed) and max(stops) - min(stops) <= SAME_STOPS:
            text += f"; B is {exposure_change(stops[0])}"
        return text

    def as_dict(self) -> dict[str, object]:
        """Gives what `--json` prints. JSON has no NaN or infinity, so those become strings."""

        def plain(fields: list[tuple[str, object]]) -> dict[str, object]:
            return {k: str(v) if isinstance(v, float) and not math.isfinite(v) else v for k, v in fields}

        verdict = {"version": FORMAT_VERSION, "same": self.same, "summary": self.summary}
        return verdict | asdict(self, dict_factory=plain)

    def _failure_lines(self) -> list[str]:
        return [f"frame {frame.number}: {each.message}" for frame in self.frames for each in frame.failures]

    def __str__(self) -> str:
        lines = self._failure_lines()
        if more := len(lines[_LISTED:]):
            lines[_LISTED:] = [f"and {more} more, which --json, --junit and --report list"]
        return "\n".join(map(printable, [*lines, f"A = {self.a}, B = {self.b}: {self.summary}"]))

    def __repr__(self) -> str:
        """It is short, because pytest cuts what it shows of a failed `assert` to 240 characters."""
        return printable(f"<{'; '.join([self.summary, *self._failure_lines()[:1]])}>")

    def __bool__(self) -> bool:
        raise UsageError("a diff's truth could be read either way; test its `same`")
