"""Draws every picture, for the window, `render` and the Python API alike."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from player.core.frame import Array, ClipInfo, Frame, Size
from player.core.scene import History, Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import FrameRecord, weighted_history
from player.engines.base import Decoding, Engine, Picture
from player.engines.frame_history import FrameHistory, UploadedFrame
from player.engines.render_params import RenderParams
from player.engines.routing import Machine, Route, choose_route
from player.engines.target import FULL_SIZE, RenderTarget
from player.operators import get_operator, make_settings
from player.operators.base import Job, resolve

FrameReader = Callable[[int], Frame | None]  # It gives None for a faulty frame.


class ClipRenderer:
    """Tone-maps the frames of one clip, and keeps nothing but caches.

    A picture depends on the frame, the measurements of the few before it, the settings and the target. It is
    exact once `missing` is empty; until then `draw` uses what it has. Where the format may change within
    the clip, `info` is a function of the frame's number.
    """

    def __init__(
        self,
        engine: Engine,
        info: ClipInfo | Callable[[int], ClipInfo],
        stored: Callable[[int], Measurement | None] | None = None,
    ) -> None:
        self.engine = engine
        self.info_at: Callable[[int], ClipInfo] = info if callable(info) else lambda _: info
        self._frames = FrameHistory(engine, stored)
        self.lookahead = self._frames.lookahead  # Callers `observe` so many frames ahead of the one drawn.
        self._faulty: set[int] = set()
        self._recent_params: deque[tuple[object, RenderParams]] = deque(maxlen=4)

    def draw(
        self, number: int, frame: Frame, settings: Settings, target: RenderTarget = FULL_SIZE
    ) -> Picture:
        record, params = self._prepared(number, frame, settings, target)
        uploaded = self._frames.upload(number, frame, params)
        job, history = self._job(number, frame, uploaded, record, params)
        return uploaded.loaded.draw(params.operator, job, history, self._route(job, uploaded.frame, target))

    def draw_like(
        self, number: int, frame: Frame, settings: Settings, target: RenderTarget, other: Frame, size: Size
    ) -> Picture:
        """Draws all of `other` under `frame`'s adaptation, so that a change of brightness shows."""
        record, params = self._prepared(number, frame, settings, target)
        measured, history = record.measurement(), self._history(number, params)
        shown = params.with_clean_bars(params.gain_mapped(other))
        loaded = self.engine.load(shown, self.decoding(number, params.settings, target), size)
        own = record.scene(*params.scene_limits) if measured.counted else history.smoothed
        job = replace(params.job(own, measured, other), size=size)
        kept = resolve(loaded.analyse(params.operator, job)).kept if measured.counted else {}
        route = self._route(job, shown, replace(target, region=None))
        return loaded.draw(params.operator, replace(job, scene=history.smoothed, kept=kept), history, route)

    def render(
        self, number: int, read: FrameReader, settings: Settings, target: RenderTarget = FULL_SIZE
    ) -> Array:
        """Reads whatever the exact picture needs, and returns its pixels."""
        self.catch_up(number, read, settings, target)
        if (frame := read(number)) is None:
            raise ValueError(f"frame {number} itself is needed to render it")
        return self.draw(number, frame, settings, target).read()

    def missing(self, number: int, settings: Settings, target: RenderTarget = FULL_SIZE) -> list[int]:
        """Lists the frames to `observe` before the picture is exact. Ask again until there are none."""
        if (uncalibrated := self.calibration_frame(number, settings)) is not None and uncalibrated <= number:
            return [uncalibrated]
        params = self._params(number, settings, target)
        earlier = reversed(params.adaptation_window(number)[1:])
        return [n for n in earlier if n not in self._faulty and not self._frames.has(n, params)]

    def observe(
        self,
        number: int,
        frame: Frame | None,
        settings: Settings,
        target: RenderTarget = FULL_SIZE,
        needed_by: int | None = None,
    ) -> None:
        """Starts measuring a frame. None marks it as faulty, and adaptation leaves it out.

        A frame that another is `missing` is measured as that other's segment would be.
        """
        if frame is None:
            self._faulty.add(number)
            return
        self._faulty.discard(number)
        params = self._params(number if needed_by is None else needed_by, settings, target)
        uncalibrated = self.calibration_frame(number, settings)
        if uncalibrated == number:
            decoding = Decoding(1.0, settings["hlg-peak"])
            loaded = self.engine.load(params.with_clean_bars(frame), decoding, params.size)
            self._frames.auto_prescale.calibrate(number, loaded.start_measuring(None)(), settings)
        elif uncalibrated is not None and uncalibrated < number:
            return
        self._frames.add(number, frame, params)

    def catch_up(
        self, number: int, read: FrameReader, settings: Settings, target: RenderTarget = FULL_SIZE
    ) -> None:
        while wanted := self.missing(number, settings, target):
            for other in wanted:
                self.observe(other, read(other), settings, target, needed_by=number)

    def draw_light(self, number: int, frame: Frame, settings: Settings) -> Picture:
        params = self._params(number, settings, FULL_SIZE)
        return self._frames.upload(number, frame, params).loaded.draw_light()

    def job(self, number: int, frame: Frame, settings: Settings, target: RenderTarget) -> Job:
        """Returns the job that a global operator gets for this frame."""
        self.observe(number, frame, settings, target)
        params = self._params(number, settings, target)
        record = self._frames.add(number, frame, params)
        return self._job(number, frame, self._frames.upload(number, frame, params), record, params)[0]

    def measurement(
        self, number: int, settings: Settings, target: RenderTarget = FULL_SIZE
    ) -> Measurement | None:
        record = self._frames.record(number, self._params(number, settings, target))
        return record.measurement() if record else None

    def scene(self, number: int, settings: Settings, target: RenderTarget = FULL_SIZE) -> Scene:
        """Smooths the statistics of the frames observed so far."""
        return self._history(number, self._params(number, settings, target)).smoothed

    def calibration_frame(self, number: int, settings: Settings) -> int | None:
        """Names the frame that `prescale auto` has to see next, if any."""
        return self._frames.auto_prescale.next_frame(settings, self.info_at(number).first_frame, self._faulty)

    def calibrated(self, number: int, settings: Settings) -> Settings:
        """Replaces `prescale auto` by its factor, for a renderer that has not seen the clip's start."""
        prescale = self._frames.auto_prescale.prescale(number, settings)
        return Settings(settings.operator, {**settings.values, "prescale": prescale})

    def decoding(self, number: int, settings: Settings, target: RenderTarget) -> Decoding:
        prescale = self._frames.auto_prescale.prescale(number, settings)
        return self._params(number, settings, target).decoding._replace(prescale=prescale)

    def forget(self, number: int) -> None:
        """Drops what is known of a frame, whose file may have changed."""
        self._frames.forget(number)
        self._faulty.discard(number)

    def close(self) -> None:
        self._frames.clear()
        self.engine.trim()

    def _route(self, job: Job, frame: Frame, target: RenderTarget) -> Route:
        return choose_route([job.settings], frame, replace(target, size=job.size), Machine(self.engine.name))

    def _params(self, number: int, settings: Settings, target: RenderTarget) -> RenderParams:
        arguments = settings, self.info_at(number), target
        operator = get_operator(settings.operator)  # A plugin may have replaced it.
        for known, params in self._recent_params:
            if known == arguments and params.operator is operator:
                return params
        self._recent_params.appendleft((arguments, RenderParams(*arguments)))
        return self._recent_params[0][1]

    def _prepared(
        self, number: int, frame: Frame, settings: Settings, target: RenderTarget
    ) -> tuple[FrameRecord, RenderParams]:
        self.observe(number, frame, settings, target)
        params = self._params(number, settings, target)
        record = self._frames.add(number, frame, params)
        if record.measurement().counted or not (params.operator.local or params.operator.statistics_spec.own):
            return record, params
        # A black frame has nothing to analyse, and is black under any operator.
        shown = {name: settings[name] for name in ("prescale", "hlg-peak")}
        return self._prepared(number, frame, make_settings("clip", shown), target)

    def _job(
        self, number: int, frame: Frame, uploaded: UploadedFrame, record: FrameRecord, params: RenderParams
    ) -> tuple[Job, History]:
        measured = record.measurement()
        kept = self._frames.analysis(number, uploaded, record, params)().kept if measured.counted else {}
        history = self._history(number, params)
        return replace(params.job(history.smoothed, measured, frame), kept=kept), history

    def _history(self, number: int, params: RenderParams) -> History:
        settings, numbers = params.settings, params.adaptation_window(number)
        frames = [None if n in self._faulty else self._frames.entry(n, params) for n in numbers]
        return weighted_history(
            frames, settings["adapt-frames"], settings["cuts"], params.operator.statistics_spec.filter_history
        )
