"""Cheaper pictures, for when full-size ones come too slowly."""

from dataclasses import replace

from player.colour.display import Display
from player.core.frame import Frame, Size
from player.core.settings import Settings
from player.engines import Engine, create_engine
from player.engines.renderer import ClipRenderer
from player.playback.video_scaler import VideoScaler
from player.ui.presentation.quality import Quality


class ReducedRenderer:
    """Keeps one renderer of reduced frames at a time, beside the full one."""

    def __init__(self, full: ClipRenderer) -> None:
        self._full = full
        self._renderer: ClipRenderer | None = None
        self._plan: Quality | None = None
        self._latest: tuple[Frame, Frame] | None = None
        self._kernels: tuple[Engine, VideoScaler] | None = None

    def aim(self, size: Size, display: Display) -> ClipRenderer:
        self._full.size, self._full.display = size, display
        self._full.quick = size != self._full.info.display_size
        return self._full

    def reduce(self, frame: Frame, plan: Quality, display: Display) -> tuple[ClipRenderer, Frame]:
        """The renderer for that plan, and the frame as it wants it."""
        if not plan.copies:
            return self.aim(plan.size, display), frame
        if plan != self._plan:
            self._drop_renderer()
        if self._latest is None or self._latest[0] is not frame:
            self._latest = frame, self.copy(frame, plan, plan.size)
        width, height = self._latest[1].size
        # A resized frame is measured as the whole one is: another method would mean compiling in mid-play.
        info = replace(self._full.info, width=width, height=height) if plan.decimates else self._full.info
        engine = self._compiled[0] if plan.compiled else self._full.engine
        self._renderer, self._plan = self._renderer or ClipRenderer(engine, info), plan
        self._renderer.info, self._renderer.display = info, display
        self._renderer.size = info.display_size if plan.decimates else plan.size
        return self._renderer, self._latest[1]

    def copy(self, frame: Frame, plan: Quality, size: Size) -> Frame:
        """No larger than it need be for a picture of that size."""
        if plan.compiled and frame.signal is not None:
            return self._compiled[1].resized(frame, size)
        step = round(frame.size[0] / size[0]) if plan.decimates else 1
        return frame.decimated(step) if step > 1 else frame

    def calibrated(self, number: int, settings: Settings) -> Settings:
        """With the factor that `prescale auto` came to, which a draft's own renderer has not seen."""
        prescale = self._full.decoding(number, settings).prescale
        return Settings(settings.operator, {**settings.values, "prescale": prescale})

    def forget(self, number: int) -> None:
        if self._renderer is not None:
            self._renderer.forget(number)

    def close(self) -> None:
        self._drop_renderer()
        if self._kernels is not None:
            self._kernels[0].close()
            self._kernels = None

    @property
    def _compiled(self) -> tuple[Engine, VideoScaler]:
        self._kernels = self._kernels or (create_engine("cpu"), VideoScaler())
        return self._kernels

    def _drop_renderer(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
        self._renderer = self._latest = self._plan = None
