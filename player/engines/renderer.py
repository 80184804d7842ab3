"""The one pipeline behind the window, `render` and the Python API."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace

from player.colour.display import STANDARD, Display
from player.core.frame import Array, ClipInfo, Frame, Size
from player.core.scene import History, Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import FrameRecord, look_back
from player.engines.base import Decoding, Engine, Picture
from player.engines.frame_history import FrameHistory
from player.engines.render_params import RenderParams
from player.operators import get_operator, make_settings
from player.operators.base import Job, resolve


class ClipRenderer:
    """Tone-maps the frames of one clip.

    A picture depends on the frame, on the measurements of the few before it and on the settings, never
    on earlier output. It is exact once `missing` is empty; until then `draw` makes do. `size`, `display`
    and `quick` may be changed between pictures.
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
        self._observations = FrameHistory(engine, stored)
        self.lookahead = self._observations.lookahead  # frames to `observe` ahead of the one drawn
        self._faulty: set[int] = set()
        self._plans: deque[tuple[object, RenderParams]] = deque(maxlen=4)

    def missing(self, number: int, settings: Settings) -> list[int]:
        """Frames to `observe` before the picture is exact. Ask again until there are none."""
        if (uncalibrated := self.calibration_frame(settings)) is not None and uncalibrated <= number:
            return [uncalibrated]
        earlier, plan = reversed(self._reach(number, settings)[1:]), self._plan(settings)
        return [n for n in earlier if n not in self._faulty and not self._observations.knows(n, plan)]

    def observe(self, number: int, frame: Frame | None, settings: Settings) -> None:
        """Starts measuring a frame. None marks it as faulty, and adaptation leaves it out."""
        if frame is None:
            self._faulty.add(number)
            return
        self._faulty.discard(number)
        uncalibrated = self.calibration_frame(settings)
        if uncalibrated == number:
            loaded = self.engine.load(frame, Decoding(1.0, settings["hlg-peak"]), self.size)
            self._observations.calibration.take(number, loaded.start_measuring(None)(), settings)
        elif uncalibrated is not None and uncalibrated < number:
            return
        self._observations.take_in(number, frame, self._plan(settings))

    def draw(self, number: int, frame: Frame, settings: Settings, depth: int = 8) -> Picture:
        """Tone-maps to `depth` bits a channel: 8, 16, or 32 for floats."""
        record, plan = self._prepared(number, frame, settings)
        resident, measured = self._observations.resident(number, frame, plan), record.measurement()
        kept = self._observations.analysis(number, resident, record, plan)().kept if measured.counted else {}
        history = self._history(number, plan)
        job = replace(plan.job(history.smoothed, measured, frame), kept=kept)
        return resident.loaded.draw(plan.operator, job, history, depth)

    def draw_like(
        self, number: int, frame: Frame, other: Frame, settings: Settings, depth: int, size: Size
    ) -> Picture:
        """`other` under the adaptation that `frame` has, so that a change of brightness shows."""
        record, plan = self._prepared(number, frame, settings)
        measured, history = record.measurement(), self._history(number, plan)
        loaded = self.engine.load(plan.seen(other), self.decoding(number, plan.settings), size)
        own = record.scene(*plan.guards) if measured.counted else history.smoothed
        job = replace(plan.job(own, measured, other), size=size)
        kept = resolve(loaded.analyse(plan.operator, job)).kept if measured.counted else {}
        return loaded.draw(plan.operator, replace(job, scene=history.smoothed, kept=kept), history, depth)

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
        return self._observations.resident(number, frame, self._plan(settings)).loaded.draw_light()

    def job(self, number: int, frame: Frame, settings: Settings) -> Job:
        """What a global operator maps the frame by."""
        self.observe(number, frame, settings)
        plan = self._plan(settings)
        measured = self._observations.take_in(number, frame, plan).measurement()
        return plan.job(self.scene(number, settings), measured, frame)

    def measurement(self, number: int, settings: Settings) -> Measurement | None:
        record = self._observations.record(number, self._plan(settings))
        return record.measurement() if record else None

    def scene(self, number: int, settings: Settings) -> Scene:
        """The smoothed statistics, from the frames observed so far."""
        return self._history(number, self._plan(settings)).smoothed

    def calibration_frame(self, settings: Settings) -> int | None:
        """The frame that `prescale auto` has to see next, if any."""
        return self._observations.calibration.next_frame(settings, self.info.first_frame, self._faulty)

    def decoding(self, number: int, settings: Settings) -> Decoding:
        """With the factor that `prescale auto` came to."""
        prescale = self._observations.calibration.prescale(number, settings)
        return self._plan(settings).decoding._replace(prescale=prescale)

    def forget(self, number: int) -> None:
        """For a frame whose file has changed."""
        self._observations.forget(number)
        self._faulty.discard(number)

    def close(self) -> None:
        self._observations.clear()
        self.engine.trim()

    def _plan(self, settings: Settings) -> RenderParams:
        grounds = settings, self.info, self.size, self.display, self.quick
        operator = get_operator(settings.operator)  # a plugin may have replaced it
        for known, plan in self._plans:
            if known == grounds and plan.operator is operator:
                return plan
        self._plans.appendleft((grounds, RenderParams(*grounds)))
        return self._plans[0][1]

    def _prepared(self, number: int, frame: Frame, settings: Settings) -> tuple[FrameRecord, RenderParams]:
        """The frame's record, and the plan to draw it by."""
        self.observe(number, frame, settings)
        plan = self._plan(settings)
        record = self._observations.take_in(number, frame, plan)
        if record.measurement().counted or not (plan.operator.local or plan.operator.statistics_spec.own):
            return record, plan
        # There is nothing to analyse, and nothing to see.
        shown = {name: settings[name] for name in ("prescale", "hlg-peak")}
        return self._prepared(number, frame, make_settings("clip", shown))

    def _reach(self, number: int, settings: Settings) -> range:
        """The frames that adaptation looks back on, newest first."""
        return range(number, max(number - settings["adapt-frames"], self.info.first_frame - 1), -1)

    def _history(self, number: int, plan: RenderParams) -> History:
        settings = plan.settings
        frames = [
            None if n in self._faulty else self._observations.entry(n, plan)
            for n in self._reach(number, settings)
        ]
        return look_back(
            frames, settings["adapt-frames"], settings["cuts"], plan.operator.statistics_spec.filter_history
        )
