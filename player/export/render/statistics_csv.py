"""Writes each frame's measured and smoothed statistics as CSV, in cd/m²."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from player.core.atomic import atomic_output
from player.core.overwriting import OverwritePolicy
from player.export.render.pipeline import RenderedFrame
from player.media import Clip

_LEVELS = ("log_average", "mean", "minimum", "maximum", "p1", "p99")
COLUMNS = (
    "frame",
    "time",
    "counted_pixels",
    *_LEVELS,
    *(f"smoothed_{name}" for name in _LEVELS),
    "nan_pixels",
)
HEADER = ",".join(COLUMNS) + "\n"
KNOWN_HEADERS = (HEADER, ",".join(COLUMNS[:-1]) + "\n")  # Earlier releases did not count NaNs.


def stats_row(rendered: RenderedFrame, clip: Clip) -> str:
    """A faulty frame has its number and time, and empty cells."""
    cells = [str(rendered.number), f"{float(clip.time_of(rendered.number)):.6f}"]
    if rendered.statistics is not None:
        own, scene, nan_pixels = rendered.statistics
        measured = own.log_average, own.mean, own.minimum, own.maximum, own.percentile(1), own.percentile(99)
        smoothed = scene.log_average, scene.mean, scene.minimum, scene.maximum, scene.low, scene.high
        cells += [str(own.counted), *(f"{level:.7g}" for level in (*measured, *smoothed)), str(nan_pixels)]
    return ",".join(cells + [""] * (len(COLUMNS) - len(cells))) + "\n"


@contextmanager
def stats_file(path: Path | None, policy: OverwritePolicy) -> Iterator[Callable[[str], object]]:
    """Yields what takes the rows. Without a path they go nowhere."""
    if path is None:
        yield lambda row: None
        return
    with atomic_output(path, policy) as temporary, temporary.open("w", encoding="ascii", newline="") as file:
        file.write(HEADER)
        yield file.write
