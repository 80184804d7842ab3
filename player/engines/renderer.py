"""The one pipeline behind the window, `render` and the Python API."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from player.colour.display import STANDARD, Display
from player.colour.light import luminance
from player.core.frame import REFERENCE_WHITE, Array, ClipInfo, Frame, Size
from player.core.scene import GREY_SCENE, History, Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import Later, Recent, Record, look_back
from player.engines.base import Decoding, Engine, LoadedFrame, Picture
from player.engines.calibration import Calibration
from player.engines.measuring import Measurer, Method
from player.operators import get_operator, make_settings
from player.operators.base import Analysis, Job, finished
from player.operators.shared import adapt_floor, peak_percentile
from player.operators.stages import route_of

_REMEMBERED = 256  # frames: twice the longest adaptation, for two settings side by side
_LATE_PARAMETERS = {"exposure", "saturation", "highlights", "transfer", "gamma", "adapt-frames", "cuts"}


@dataclass
class _Resident:
    frame: Frame
    loaded: LoadedFrame
    analyses: Recent[Later[Analysis]] = field(default_factory=lambda: Recent(2))


class Renderer:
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
        # A GPU is never waited for if frames are observed this many ahead of the one drawn: one step to
        # measure a frame, and one to analyse it.
        self.lookahead = 2 if engine.works_ahead else 1
        self._stored = stored
        self._records: Recent[Record] = Recent(_REMEMBERED)
        self._own_statistics: Recent[Later[Array]] = Recent(_REMEMBERED)
        self._residents: Recent[_Resident] = Recent(self.lookahead + 1)
        self._unanalysed: dict[tuple[int, Hashable], Callable[[], object]] = {}
        self._unfetched: deque[list[Callable[[], object]]] = deque([[]])  # a list for each frame taken in
        self._faulty: set[int] = set()
        self._calibration = Calibration()
        self._measurer = Measurer(engine.works_ahead)

    def missing(self, number: int, settings: Settings) -> list[int]:
        """Frames to `observe` before the picture is exact. Ask again until there are none."""
        if (uncalibrated := self.calibration_frame(settings)) is not None and uncalibrated <= number:
            return [uncalibrated]
        earlier = reversed(self._reach(number, settings)[1:])
        return [other for other in earlier if other not in self._faulty and not self._knows(other, settings)]

    def observe(self, number: int, frame: Frame | None, settings: Settings) -> None:
        """Starts measuring a frame. None marks it as faulty, and adaptation leaves it out."""
        if frame is None:
            self._faulty.add(number)
            return
        self._faulty.discard(number)
        uncalibrated = self.calibration_frame(settings)
        if uncalibrated == number:
            loaded = self.engine.load(frame, Decoding(1.0, settings["hlg-peak"]), self.size)
            self._calibration.take(number, loaded.start_measuring(None)(), settings)
        elif uncalibrated is not None and uncalibrated < number:
            return
        self._take_in(number, frame, settings)

    def draw(self, number: int, frame: Frame, settings: Settings, depth: int = 8) -> Picture:
        """Tone-maps to `depth` bits a channel: 8, 16, or 32 for floats."""
        record, settings = self._prepared(number, frame, settings)
        resident = self._resident(number, frame, settings)
        kept = (
            self._analysis(number, resident, record, settings)().kept if record.measurement().counted else {}
        )
        history = self._history(number, settings)
        job = self._job(settings, history.smoothed, record.measurement(), frame)
        return resident.loaded.draw(get_operator(settings.operator), replace(job, kept=kept), history, depth)

    def draw_like(
        self, number: int, frame: Frame, other: Frame, settings: Settings, depth: int, size: Size
    ) -> Picture:
        """`other` under the adaptation that `frame` has, so that a change of brightness shows."""
        record, settings = self._prepared(number, frame, settings)
        operator, measured = get_operator(settings.operator), record.measurement()
        loaded = self.engine.load(self._version_of(other, settings), self.decoding(number, settings), size)
        job = replace(self._job(settings, record.scene(*self._guards(settings)), measured, other), size=size)
        kept = finished(loaded.analyse(operator, job)).kept if measured.counted else {}
        history = self._history(number, settings)
        return loaded.draw(operator, replace(job, scene=history.smoothed, kept=kept), history, depth)

    def job(self, number: int, frame: Frame, settings: Settings) -> Job:
        """What a global operator maps the frame by."""
        self.observe(number, frame, settings)
        measured = self._take_in(number, frame, settings).measurement()
        return self._job(settings, self.scene(number, settings), measured, frame)

    def _prepared(self, number: int, frame: Frame, settings: Settings) -> tuple[Record, Settings]:
        """The frame's record, and the settings to draw it with."""
        self.observe(number, frame, settings)
        record, operator = self._take_in(number, frame, settings), get_operator(settings.operator)
        if record.measurement().counted or not (operator.local or operator.own_statistics):
            return record, settings
        # There is nothing to analyse, and nothing to see.
        shown = {name: settings[name] for name in ("prescale", "hlg-peak")}
        return self._prepared(number, frame, make_settings("clip", shown))

    def render(
        self, number: int, read: Callable[[int], Frame | None], settings: Settings, depth: int = 8
    ) -> Array:
        """The exact picture. `read` gives a frame, or None for a faulty earlier one."""
        while wanted := self.missing(number, settings):
            for other in wanted:
                self.observe(other, read(other), settings)
        frame = read(number)
        if frame is None:
            raise ValueError(f"frame {number} itself is needed to render it")
        return self.draw(number, frame, settings, depth).read()

    def draw_light(self, number: int, frame: Frame, settings: Settings) -> Picture:
        return self._resident(number, frame, settings).loaded.draw_light()

    def measurement(self, number: int, settings: Settings) -> Measurement | None:
        record = self._record(number, settings)
        return record.measurement() if record else None

    def scene(self, number: int, settings: Settings) -> Scene:
        """The smoothed statistics, from the frames observed so far."""
        return self._history(number, settings).smoothed

    def forget(self, number: int) -> None:
        """For a frame whose file has changed."""
        for remembered in (self._records, self._own_statistics, self._residents):
            remembered.forget(number)
        self._faulty.discard(number)
        self._calibration.forget(number)
        self._unanalysed = {key: analyse for key, analyse in self._unanalysed.items() if key[0] != number}

    def close(self) -> None:
        for held in (self._records, self._own_statistics, self._residents, self._unanalysed):
            held.clear()
        self._unfetched = deque([[]])
        self.engine.trim()

    def _reach(self, number: int, settings: Settings) -> range:
        """The frames that adaptation looks back on, newest first."""
        return range(number, max(number - settings["adapt-frames"], self.info.first_frame - 1), -1)

    def calibration_frame(self, settings: Settings) -> int | None:
        """The frame that `prescale auto` has to see next, if any."""
        return self._calibration.next_frame(settings, self.info.first_frame, self._faulty)

    def decoding(self, number: int, settings: Settings) -> Decoding:
        """With the factor that `prescale auto` came to."""
        wide = route_of(get_operator(settings.operator), settings, self._display_for(settings)).wide
        return Decoding(
            self._calibration.prescale(number, settings), settings["hlg-peak"], wide, self._resizes_quickly
        )

    @property
    def _resizes_quickly(self) -> bool:
        return self.quick and self.size != (self.info.width, self.info.height)

    def _version(self, settings: Settings) -> float | None:
        """The headroom for which a gain map is applied. None for the full light."""
        chosen = self.info.gain_map and get_operator(settings.operator).takes_version
        return self.display.peak / self.display.white if chosen else None

    def _version_of(self, frame: Frame, settings: Settings) -> Frame:
        headroom = self._version(settings)
        return frame.version_for(headroom) if frame.version_for and headroom else frame

    def _display_for(self, settings: Settings) -> Display:
        return STANDARD if get_operator(settings.operator).encodes_itself(settings) else self.display

    def _record_key(self, number: int, settings: Settings) -> tuple[int, tuple[float, Method, Hashable]]:
        prescale = self._calibration.prescale(number, settings)
        return number, (
            prescale,
            Method.of(settings, self.info),
            (settings["hlg-peak"], self._version(settings), self._resizes_quickly),
        )

    def _record(self, number: int, settings: Settings) -> Record | None:
        key = _, (prescale, method, _) = self._record_key(number, settings)
        record = self._records.touch(key)
        stored_applies = record is None and prescale == 1 and method.fixation is None
        if stored_applies and self._stored and (stored := self._stored(number)):
            record = self._records.store(key, Record(lambda: stored))
        return record

    def _knows(self, number: int, settings: Settings) -> bool:
        record = self._record(number, settings)
        if record is None or not get_operator(settings.operator).own_statistics:
            return record is not None
        key = self._analysis_key(number, settings)
        begun = key in self._unanalysed or self._own_statistics.touch(key) is not None
        return begun or not record.measurement().counted

    def _take_in(self, number: int, frame: Frame, settings: Settings) -> Record:
        known, operator = self._record(number, settings), get_operator(settings.operator)
        if known is not None and self._knows(number, settings):
            return known
        self._make_way()
        resident = self._resident(number, frame, settings)
        record = known or Record(
            self._measurer.start(resident.loaded, frame.size, Method.of(settings, self.info))
        )
        self._records.store(self._record_key(number, settings), record)
        self._unfetched[-1].append(record.measurement)
        if operator.local and self.engine.works_ahead:
            resident.loaded.start_finding_bars()

        key = self._analysis_key(number, settings)

        def analyse() -> None:
            still_wanted = key == self._analysis_key(number, settings)  # the size or the display may change
            if still_wanted and (not operator.reads_scene or record.measurement().counted):
                self._analysis(number, resident, record, settings)

        if operator.own_statistics and operator.reads_scene and self.engine.works_ahead:
            self._unanalysed[key] = analyse
        elif operator.own_statistics:
            analyse()
        return record

    def _make_way(self) -> None:
        """A result still on the GPU holds a buffer, so few are left there. A software rasteriser has
        delivered them all, and is busy drawing while they are worked through."""
        self._unfetched.append([])
        while len(self._unfetched) > self.lookahead:
            for fetch in self._unfetched.popleft():
                fetch()
        self._analyse_up_to(self.info.last_frame)

    def _analyse_up_to(self, number: int) -> None:
        for key in [key for key in self._unanalysed if key[0] <= number]:
            self._unanalysed.pop(key)()

    def _resident(self, number: int, frame: Frame, settings: Settings) -> _Resident:
        decoding = self.decoding(number, settings)
        key = number, (decoding, self.size, self._version(settings))
        frame = self._version_of(frame, settings)
        resident = self._residents.get(key)
        if resident is None or resident.frame is not frame:
            # The oldest goes only afterwards: it may still be in use, and writing to its texture would wait.
            resident = self._residents.store(
                key, _Resident(frame, self.engine.load(frame, decoding, self.size))
            )
        return resident

    def _analysis_key(self, number: int, settings: Settings) -> tuple[int, Hashable]:
        operator = get_operator(settings.operator)
        late = _LATE_PARAMETERS.difference(operator.analysis_reads).union(operator.analysis_ignores)
        values = tuple(value for name, value in settings.values.items() if name not in late)
        measuring = self._record_key(number, settings), self._guards(settings)
        return number, (settings.operator, values, measuring, self.display.primaries, self.size)

    def _guards(self, settings: Settings) -> tuple[float, float, bool]:
        robust = get_operator(settings.operator).is_robust(settings, self.info)
        return adapt_floor(settings, self.info), peak_percentile(settings, self.info), robust

    def _job(self, settings: Settings, scene: Scene, measured: Measurement | None, frame: Frame) -> Job:
        linear = frame.signal is None and self.info.transfer is None
        return Job(
            settings,
            scene,
            self.info,
            self.size,
            measured,
            display=self._display_for(settings),
            stored_white=float(luminance(np.sum(frame.to_light, axis=1))) if linear else REFERENCE_WHITE,
            robust=self._guards(settings)[2],
            sampled=Method.of(settings, self.info).sampled,
        )

    def _analysis(
        self, number: int, resident: _Resident, record: Record, settings: Settings
    ) -> Later[Analysis]:
        operator = get_operator(settings.operator)
        key = self._analysis_key(number, settings)
        analysis = resident.analyses.touch(key)
        if analysis is None:
            resident.analyses.make_room()
            if operator.reads_scene:
                job = self._job(
                    settings, record.scene(*self._guards(settings)), record.measurement(), resident.frame
                )
            else:
                job = self._job(settings, GREY_SCENE, None, resident.frame)
            finding = resident.loaded.analyse(operator, job)
            analysis = resident.analyses.store(key, Later(lambda: finished(finding)))
        if operator.own_statistics and self._own_statistics.touch(key) is None:
            self._unfetched[-1].append(self._own_statistics.store(key, Later(lambda: analysis().statistics)))
        return analysis

    def _history(self, number: int, settings: Settings) -> History:
        self._analyse_up_to(number)
        frames = [self._history_entry(other, settings) for other in self._reach(number, settings)]
        steadied = get_operator(settings.operator).steadied
        return look_back(frames, settings["adapt-frames"], settings["cuts"], steadied)

    def _history_entry(self, number: int, settings: Settings) -> tuple[Record, Array] | None:
        record = None if number in self._faulty else self._record(number, settings)
        if record is None or not record.measurement().counted:
            return None
        row = record.scene(*self._guards(settings)).row
        if not get_operator(settings.operator).own_statistics:
            return record, row
        own = self._own_statistics.get(self._analysis_key(number, settings))
        return None if own is None else (record, np.concatenate([row, own()]))
