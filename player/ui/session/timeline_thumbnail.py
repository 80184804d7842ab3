"""Makes the thumbnail shown while the mouse hovers over the timeline."""

from dataclasses import replace

from player.core.errors import HdrplayError
from player.core.frame import Frame
from player.core.settings import Settings
from player.engines.base import Picture
from player.engines.renderer import ClipRenderer
from player.operators.plugins import blaming_plugins
from player.ui.presentation.presenter import Presenter

_MIN_WIDTH = 400  # This is twice its width on the screen, which smooths the decimation.


class TimelineThumbnail:
    def __init__(self) -> None:
        self.pointed: int | None = None  # The timeline sets it.
        self.picture: Picture | None = None
        self._drawn_from: tuple[Frame, Settings] | None = None
        self._stale: object = None

    def update(self, presenter: Presenter, settings: Settings) -> bool:
        """Says whether the picture has changed."""
        playback = presenter.playback
        if self.pointed is None:
            self.picture = self._drawn_from = None
            self._stale = playback.thumbnails.latest
            return False
        frame = playback.decoders.frame(self.pointed)
        if frame is None:
            playback.thumbnails.want(self.pointed)
            latest = playback.thumbnails.latest
            fits = latest is not None and latest.number <= self.pointed <= latest.asked
            # One left from an earlier visit would show another part of the film.
            if latest is None or (latest is self._stale and not fits):
                return False
            frame = latest.frame
        if self._drawn_from == (frame, settings):
            return False
        self._drawn_from = frame, settings
        try:
            with blaming_plugins():
                self.picture = _draw(presenter.renderer, self.pointed, frame, settings)
        except HdrplayError:  # The main picture says why.
            self.picture = None
        return True


def _draw(full: ClipRenderer, number: int, frame: Frame, settings: Settings) -> Picture:
    small = frame.decimated(max(frame.size[0] // _MIN_WIDTH, 1))
    info = replace(full.info_at(number), width=small.size[0], height=small.size[1])
    return ClipRenderer(full.engine, info).draw(number, small, full.calibrated(number, settings))
