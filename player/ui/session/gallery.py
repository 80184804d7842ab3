"""Makes a thumbnail of the present frame under each operator, one at a time and off the main thread."""

import time
from dataclasses import replace
from functools import partial

from player.core.errors import HdrplayError
from player.core.frame import ClipInfo, Frame, Size
from player.core.settings import Settings
from player.engines import create_engine
from player.engines.base import Picture
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.playback.background_tasks import BackgroundTasks
from player.ui.presentation.presenter import Presenter
from player.ui.session.operator_groups import gallery_order
from player.ui.session.tuning import Tuning

THUMBNAIL = (132, 74)  # Two fit side by side in the panel.
_REST_PER_WORK = 3  # NumPy holds Python's lock so often that playback needs most of the time to itself.


class Gallery:
    def __init__(self, tasks: BackgroundTasks) -> None:
        self.pictures: dict[str, Picture | None] = {}  # An operator that failed has None.
        self._tasks, self._busy = tasks, False
        self._rested_at = 0.0
        self._source: tuple[int, Frame] | None = None
        self._drawn_from: dict[str, tuple[Frame, Settings]] = {}

    def update(self, presenter: Presenter, tuning: Tuning) -> None:
        """During playback it keeps to the frame that it began with, so the work soon ends."""
        playback = presenter.playback
        if playback.shown is not None and (self._source is None or not playback.moving):
            self._source = playback.shown.number, playback.shown.frame
        resting = playback.moving and time.perf_counter() < self._rested_at
        if self._busy or resting or self._source is None:
            return
        (number, frame), info = self._source, playback.segment
        for name in (operator.name for group in gallery_order(info).values() for operator in group):
            look = presenter.renderer.calibrated(number, tuning.remembered(name)).at(number)
            if self._drawn_from.get(name) != (frame, look):
                self._drawn_from[name], self._busy = (frame, look), True
                keep = partial(self._keep, name, time.perf_counter())
                # If it fails, choosing that operator shows why.
                self._tasks.run(partial(_draw, number, frame, look, info), keep, keep)
                return

    def release(self) -> None:
        """Lets go of the frame, so that the gallery opens on the present one next time."""
        self._source = None
        self._drawn_from.clear()

    def _keep(self, name: str, started: float, result: Picture | HdrplayError) -> None:
        now = time.perf_counter()
        self._rested_at = now + _REST_PER_WORK * (now - started)
        self.pictures[name], self._busy = result if isinstance(result, Picture) else None, False


def thumbnail_size(info: ClipInfo) -> Size:
    width, height = info.display_size
    scale = min(THUMBNAIL[0] / width, THUMBNAIL[1] / height)
    return max(round(width * scale), 1), max(round(height * scale), 1)


def _draw(number: int, frame: Frame, look: Settings, info: ClipInfo) -> Picture:
    """The NumPy reference compiles nothing, and at this size it takes only milliseconds."""
    size = thumbnail_size(info)
    small = frame.decimated(max(frame.size[0] // (2 * size[0]), 1))
    info = replace(info, width=small.size[0], height=small.size[1], first_frame=number)
    renderer = ClipRenderer(create_engine("reference"), info)
    return Picture(
        renderer.draw(number, small, look.with_values({"adapt-ahead": 0}), RenderTarget(size)).read()
    )
