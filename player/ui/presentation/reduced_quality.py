"""Renders smaller copies of frames, for when full-size ones are too slow."""

from dataclasses import replace

from player.colour.display import Display
from player.core.frame import Frame, Size
from player.core.settings import Settings
from player.engines import Engine, create_engine
from player.engines.renderer import ClipRenderer
from player.playback.video_scaler import VideoScaler
from player.ui.presentation.quality import Quality
from player.ui.presentation.request import Request

_BLOCKS_FROM = 1_200_000  # pixels. With fewer, baking the block kernels' tables costs about what they save


class ReducedRenderer:
    """Keeps one renderer of reduced frames at a time, beside the full one."""

    def __init__(self, full: ClipRenderer) -> None:
        self._full = full
        self._renderer: ClipRenderer | None = None
        self._quality: Quality | None = None
        self._latest: tuple[Frame, Frame] | None = None
        self._cpu_parts: tuple[Engine, VideoScaler] | None = None

    def aim(self, size: Size, display: Display, sharp_chroma: bool = False) -> ClipRenderer:
        self._full.size, self._full.display, self._full.sharp_chroma = size, display, sharp_chroma
        self._full.region = None
        self._full.quick = size != self._full.info.display_size
        return self._full

    def reduce(self, frame: Frame, quality: Quality, request: Request) -> tuple[ClipRenderer, Frame]:
        """The renderer for that quality, and the frame as it wants it."""
        if not quality.needs_copy:
            return self.aim(quality.size, request.display, request.enlarged), frame
        if quality != self._quality:
            self._drop_renderer()
        if self._latest is None or self._latest[0] is not frame:
            self._latest = frame, self.copy(frame, quality, quality.size)
        width, height = self._latest[1].size
        # A resized frame is measured as the whole one is: another method would mean compiling in mid-play.
        info = replace(self._full.info, width=width, height=height) if quality.decimate else self._full.info
        engine = self._cpu[0] if quality.on_cpu else self._full.engine
        self._renderer, self._quality = self._renderer or ClipRenderer(engine, info), quality
        self._renderer.info, self._renderer.display = info, request.display
        self._renderer.approximate = quality.size[0] * quality.size[1] > _BLOCKS_FROM
        self._renderer.size = info.display_size if quality.decimate else quality.size
        return self._renderer, self._latest[1]

    def copy(self, frame: Frame, quality: Quality, size: Size) -> Frame:
        """No larger than it need be for a picture of that size."""
        if quality.on_cpu and frame.signal is not None:
            return self._cpu[1].resized(frame, size)
        step = round(frame.size[0] / size[0]) if quality.decimate else 1
        return frame.decimated(step) if step > 1 else frame

    def calibrated(self, number: int, settings: Settings) -> Settings:
        """With the factor that `prescale auto` came to, which the reduced renderer has not seen."""
        prescale = self._full.decoding(number, settings).prescale
        return Settings(settings.operator, {**settings.values, "prescale": prescale})

    def forget(self, number: int) -> None:
        if self._renderer is not None:
            self._renderer.forget(number)

    def close(self) -> None:
        self._drop_renderer()
        if self._cpu_parts is not None:
            self._cpu_parts[0].close()
            self._cpu_parts = None

    @property
    def _cpu(self) -> tuple[Engine, VideoScaler]:
        self._cpu_parts = self._cpu_parts or (create_engine("cpu"), VideoScaler())
        return self._cpu_parts

    def _drop_renderer(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
        self._renderer = self._latest = self._quality = None
