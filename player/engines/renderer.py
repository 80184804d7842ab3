"""Draws every picture, for the window, `render` and the Python API alike."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

from player.core.errors import InputError
from player.core.frame import Array, ClipInfo, Frame, Size
from player.core.scene import History, Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import Entry, FrameRecord, adapted, shot_around
from player.engines.base import Decoding, Engine, Picture
from player.engines.frame_history import FrameHistory, UploadedFrame
from player.engines.locking import lock_from, locked_history, locked_numbers
from player.engines.render_params import RenderParams
from player.engines.routing import Machine, Route, choose_route
from player.engines.target import FULL_SIZE, RenderTarget
from player.operators import get_operator, make_settings
from player.operators.base import Job, resolve

FrameReader = Callable[[int], Frame | None]  # It gives None for a faulty frame.


class ClipRenderer:
    """Tone-maps the frames of one clip, and keeps nothing but caches.

    A picture depends on the frame, the measurements of the few around it, the settings and the target. It is
    exact once `missing` is empty; until then `draw` uses what it has. Keyframes are resolved here, so engines
    and operators get plain settings. Where the format may change within the clip, `info` is a function of the
    frame's number.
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
        history = self._history(number, settings, target, params)
        job = self._job(number, uploaded, record, params, history, frame)
        return uploaded.loaded.draw(params.operator, job, history, self._route(job, uploaded.frame, target))

    def draw_like(
        self, number: int, frame: Frame, settings: Settings, target: RenderTarget, other: Frame, size: Size
    ) -> Picture:
        """Draws all of `other` under `frame`'s adaptation, so that a change of brightness shows."""
        record, params = self._prepared(number, frame, settings, target)
        measured, history = record.measurement(), self._history(number, settings, target, params)
        shown = params.with_clean_bars(params.gain_mapped(other))
        loaded = self.engine.load(shown, self.decoding(number, params.settings, target), size)
        own = record.scene(*params.scene_limits) if measured.counted else history.smoothed
        job = replace(params.job(own, measured, other), size=size)
        kept = resolve(loaded.analyse(params.operator, job)).kept if measured.counted else {}
        kept = locked_numbers(kept, params.settings)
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

    def missing(
        self, number: int, settings: Settings, target: RenderTarget = FULL_SIZE, own: bool = False
    ) -> list[int]:
        """Lists the frames to `observe` before the picture is exact. Ask again until there are none.

        `draw` observes its own frame, which is therefore listed only with `own`.
        """
        if (uncalibrated := self.calibration_frame(number, settings)) is not None and uncalibrated <= number:
            return [uncalibrated]
        params = self._params(number, settings, target)
        others = *reversed(params.earlier_frames(number)[not own :]), *self._later_frames(number, params)
        return [
            other
            for other in others
            if other not in self._faulty
            and not self._frames.has(other, self._measuring_params(other, settings, target, params))
        ]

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
        params = self._params(number, settings, target, needed_by)
        uncalibrated = self.calibration_frame(number, settings)
        if uncalibrated == number:
            decoding = Decoding(1.0, params.settings["hlg-peak"])
            loaded = self.engine.load(params.with_clean_bars(frame), decoding, params.size)
            self._frames.auto_prescale.calibrate(number, loaded.start_measuring(None)(), params.settings)
        elif uncalibrated is not None and uncalibrated < number:
            return
        self._frames.add(number, frame, params, to_draw=needed_by is None)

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
        uploaded, history = (
            self._frames.upload(number, frame, params),
            self._history(number, settings, target),
        )
        return self._job(number, uploaded, record, params, history, frame)

    def locked(self, read: FrameReader, settings: Settings, target: RenderTarget = FULL_SIZE) -> Settings:
        """Measures the frame that the settings' lock names, and stores its adaptation in the lock."""
        assert settings.lock is not None
        number, free = settings.lock.frame, replace(settings, lock=None)
        self.catch_up(number, read, free, target)
        if (frame := read(number)) is not None:
            self.observe(number, frame, free, target)
        if frame is None or not (measured := self.measurement(number, free, target)) or not measured.counted:
            fault = "cannot be read" if frame is None else "is black"
            raise InputError(self.info_at(number).name, f"frame {number} {fault}, so lock to another")
        return replace(
            self.calibrated(number, settings), lock=lock_from(number, self.job(number, frame, free, target))
        )

    def measurement(
        self, number: int, settings: Settings, target: RenderTarget = FULL_SIZE
    ) -> Measurement | None:
        record = self._frames.record(number, self._params(number, settings, target))
        return record.measurement() if record else None

    def scene(self, number: int, settings: Settings, target: RenderTarget = FULL_SIZE) -> Scene:
        """Smooths the statistics of the frames observed so far."""
        return self._history(number, settings, target).smoothed

    def calibration_frame(self, number: int, settings: Settings) -> int | None:
        """Names the frame that `prescale auto` has to see next, if any."""
        return self._frames.auto_prescale.next_frame(
            settings.at(number), self.info_at(number).first_frame, self._faulty
        )

    def calibrated(self, number: int, settings: Settings) -> Settings:
        """Replaces `prescale auto` by its factor, for a renderer that has not seen the clip's start."""
        if (plain := settings.at(number))["prescale"] != "auto":
            return settings
        return settings.with_values({"prescale": self._frames.auto_prescale.prescale(number, plain)})

    def decoding(self, number: int, settings: Settings, target: RenderTarget) -> Decoding:
        prescale = self._frames.auto_prescale.prescale(number, settings.at(number))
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

    def _params(
        self, number: int, settings: Settings, target: RenderTarget, segment_of: int | None = None
    ) -> RenderParams:
        arguments = settings.at(number), self.info_at(number if segment_of is None else segment_of), target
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
        shown = {name: params.settings[name] for name in ("prescale", "hlg-peak")}
        return self._prepared(number, frame, make_settings("clip", shown), target)

    def _job(
        self,
        number: int,
        uploaded: UploadedFrame,
        record: FrameRecord,
        params: RenderParams,
        history: History,
        frame: Frame,
    ) -> Job:
        measured = record.measurement()
        kept = self._frames.analysis(number, uploaded, record, params)().kept if measured.counted else {}
        return replace(
            params.job(history.smoothed, measured, frame), kept=locked_numbers(kept, params.settings)
        )

    def _measuring_params(
        self, other: int, settings: Settings, target: RenderTarget, params: RenderParams
    ) -> RenderParams:
        """Each frame is measured under its own keyframed values, so it is measured only once."""
        if not any(each.parameter.stage == "analysis" for each in settings.keyframes.values()):
            return params
        return RenderParams(settings.at(other), params.info, target)

    def _later_frames(self, number: int, params: RenderParams) -> list[int]:
        """Adaptation looks no further than the end of the segment."""
        if not params.frames_ahead:
            return []
        later = range(number + 1, min(number + params.frames_ahead, self.info_at(0).last_frame) + 1)
        return list(takewhile(lambda other: self.info_at(other).first_frame <= number, later))

    def _history(
        self, number: int, settings: Settings, target: RenderTarget, params: RenderParams | None = None
    ) -> History:
        """`params` may be those of a stand-in for the settings' operator."""
        own = params or self._params(number, settings, target)
        settings = settings if own.settings.operator == settings.operator else own.settings

        def entry(other: int) -> Entry | None:
            if other in self._faulty:
                return None
            return self._frames.entry(other, self._measuring_params(other, settings, target, own))

        earlier, later = own.earlier_frames(number), self._later_frames(number, own)
        rows, start = shot_around([*map(entry, earlier)], [*map(entry, later)], own.settings["cuts"])
        free = adapted(rows, start, own.settings["adapt-frames"], own.frames_ahead, own.operator)
        return locked_history(free, own.settings)
