"""The one pipeline behind the window, `render` and the Python API."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from player.colour.display import STANDARD, Display
from player.colour.planar import PlanarFormat
from player.core.frame import Array, ClipInfo, Frame, Size
from player.core.scene import History, Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import FrameRecord, weighted_history
from player.engines.base import Decoding, Engine, Picture
from player.engines.black_bars import Box
from player.engines.frame_history import FrameHistory, UploadedFrame
from player.engines.render_params import RenderParams
from player.operators import get_operator, make_settings
from player.operators.base import Job, resolve


class ClipRenderer:
    """Tone-maps the frames of one clip.

    A picture depends on the frame, on the measurements of the few before it and on the settings, never
    on earlier output. It is exact once `missing` is empty; until then `draw` uses what it has. `size`,
    `display`, `region` and the switches of `Decoding` may be changed between pictures.
    """

    def __init__(
        self,
        engine: Engine,
        info: ClipInfo,
        size: Size | None = None,
        stored: Callable[[int], Measurement | None] | None = None,
        display: Display = STANDARD,
    ) -> None:
        self.engine = engine
        self.info = info
        self.size = size or info.display_size
        self.display = display
        self.quick = False  # for a picture that is soon replaced; see `Decoding`
        self.sharp_chroma = self.approximate = False
        self.region: Box | None = None  # see `LoadedFrame`; its corner is on a whole chroma sample
        self._frames = FrameHistory(engine, stored)
        self.lookahead = self._frames.lookahead  # frames to `observe` ahead of the one drawn
        self._faulty: set[int] = set()
        self._recent_params: deque[tuple[object, RenderParams]] = deque(maxlen=4)

    def missing(self, number: int, settings: Settings) -> list[int]:
        """Frames to `observe` before the picture is exact. Ask again until there are none."""
        if (uncalibrated := self.calibration_frame(settings)) is not None and uncalibrated <= number:
            return [uncalibrated]
        earlier, params = reversed(self._adaptation_window(number, settings)[1:]), self._params(settings)
        return [n for n in earlier if n not in self._faulty and not self._frames.has(n, params)]

    def observe(self, number: int, frame: Frame | None, settings: Settings) -> None:
        """Starts measuring a frame. None marks it as faulty, and adaptation leaves it out."""
        if frame is None:
            self._faulty.add(number)
            return
        self._faulty.discard(number)
        uncalibrated = self.calibration_frame(settings)
        if uncalibrated == number:
            loaded = self.engine.load(
                self._params(settings).with_clean_bars(frame), Decoding(1.0, settings["hlg-peak"]), self.size
            )
            self._frames.auto_prescale.calibrate(number, loaded.start_measuring(None)(), settings)
        elif uncalibrated is not None and uncalibrated < number:
            return
        self._frames.add(number, frame, self._params(settings))

    def draw(
        self, number: int, frame: Frame, settings: Settings, pixel_format: int | PlanarFormat = 8
    ) -> Picture:
        """Tone-maps to RGBA of so many bits (8, 16, or 32 for floats), or to planar Y'CbCr."""
        record, params = self._prepared(number, frame, settings)
        uploaded = self._frames.upload(number, frame, params)
        job, history = self._job(number, frame, uploaded, record, params)
        if isinstance(pixel_format, PlanarFormat):
            return uploaded.loaded.draw_planar(params.operator, job, history, pixel_format)
        uploaded.loaded.region = self.region
        return uploaded.loaded.draw(params.operator, job, history, pixel_format)

    def draw_like(
        self, number: int, frame: Frame, other: Frame, settings: Settings, depth: int, size: Size
    ) -> Picture:
        """`other` under the adaptation that `frame` has, so that a change of brightness shows."""
        record, params = self._prepared(number, frame, settings)
        measured, history = record.measurement(), self._history(number, params)
        loaded = self.engine.load(
            params.with_clean_bars(params.gain_mapped(other)), self.decoding(number, params.settings), size
        )
        own = record.scene(*params.scene_limits) if measured.counted else history.smoothed
        job = replace(params.job(own, measured, other), size=size)
        kept = resolve(loaded.analyse(params.operator, job)).kept if measured.counted else {}
        return loaded.draw(params.operator, replace(job, scene=history.smoothed, kept=kept), history, depth)

    def render(
        self, number: int, read: Callable[[int], Frame | None], settings: Settings, depth: int = 8
    ) -> Array:
        """The exact picture. `read` gives a frame, or None for a faulty earlier one."""
        self.catch_up(number, read, settings)
        frame = read(number)
        if frame is None:
            raise ValueError(f"frame {number} itself is needed to render it")
        return self.draw(number, frame, settings, depth).read()

    def catch_up(self, number: int, read: Callable[[int], Frame | None], settings: Settings) -> None:
        """Observes all that is `missing`."""
        while wanted := self.missing(number, settings):
            for other in wanted:
                self.observe(other, read(other), settings)

    def draw_light(self, number: int, frame: Frame, settings: Settings) -> Picture:
        return self._frames.upload(number, frame, self._params(settings)).loaded.draw_light()

    def job(self, number: int, frame: Frame, settings: Settings) -> Job:
        """The job that a global operator gets for this frame."""
        self.observe(number, frame, settings)
        params = self._params(settings)
        record = self._frames.add(number, frame, params)
        return self._job(number, frame, self._frames.upload(number, frame, params), record, params)[0]

    def measurement(self, number: int, settings: Settings) -> Measurement | None:
        record = self._frames.record(number, self._params(settings))
        return record.measurement() if record else None

    def scene(self, number: int, settings: Settings) -> Scene:
        """The smoothed statistics, from the frames observed so far."""
        return self._history(number, self._params(settings)).smoothed

    def calibration_frame(self, settings: Settings) -> int | None:
        """The frame that `prescale auto` has to see next, if any."""
        return self._frames.auto_prescale.next_frame(settings, self.info.first_frame, self._faulty)

    def decoding(self, number: int, settings: Settings) -> Decoding:
        """With the factor that `prescale auto` came to."""
        prescale = self._frames.auto_prescale.prescale(number, settings)
        return self._params(settings).decoding._replace(prescale=prescale)

    def forget(self, number: int) -> None:
        """For a frame whose file has changed."""
        self._frames.forget(number)
        self._faulty.discard(number)

    def close(self) -> None:
        self._frames.clear()
        self.engine.trim()

    def _params(self, settings: Settings) -> RenderParams:
        arguments = (
            settings,
            self.info,
            self.size,
            self.display,
            self.quick,
            self.sharp_chroma,
            self.approximate,
        )
        operator = get_operator(settings.operator)  # a plugin may have replaced it
        for known, params in self._recent_params:
            if known == arguments and params.operator is operator:
                return params
        self._recent_params.appendleft((arguments, RenderParams(*arguments)))
        return self._recent_params[0][1]

    def _prepared(self, number: int, frame: Frame, settings: Settings) -> tuple[FrameRecord, RenderParams]:
        """The frame's record, and the parameters to draw it with."""
        self.observe(number, frame, settings)
        params = self._params(settings)
        record = self._frames.add(number, frame, params)
        if record.measurement().counted or not (params.operator.local or params.operator.statistics_spec.own):
            return record, params
        # A black frame has nothing to analyse, and is black under any operator.
        shown = {name: settings[name] for name in ("prescale", "hlg-peak")}
        return self._prepared(number, frame, make_settings("clip", shown))

    def _job(
        self, number: int, frame: Frame, uploaded: UploadedFrame, record: FrameRecord, params: RenderParams
    ) -> tuple[Job, History]:
        measured = record.measurement()
        kept = self._frames.analysis(number, uploaded, record, params)().kept if measured.counted else {}
        history = self._history(number, params)
        return replace(params.job(history.smoothed, measured, frame), kept=kept), history

    def _adaptation_window(self, number: int, settings: Settings) -> range:
        """The frames that adaptation looks back on, newest first."""
        return range(number, max(number - settings["adapt-frames"], self.info.first_frame - 1), -1)

    def _history(self, number: int, params: RenderParams) -> History:
        settings = params.settings
        frames = [
            None if n in self._faulty else self._frames.entry(n, params)
            for n in self._adaptation_window(number, settings)
        ]
        return weighted_history(
            frames, settings["adapt-frames"], settings["cuts"], params.operator.statistics_spec.filter_history
        )
