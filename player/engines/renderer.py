"""The one pipeline behind the window, `render` and the Python API."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from player.core.frame import REFERENCE_WHITE, Array, ClipInfo, Frame, Size
from player.core.scene import History, Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines.adaptation import Recent, Record, look_back
from player.engines.base import Decoding, Engine, Fixation, LoadedFrame, Picture
from player.operators import get_operator, make_settings
from player.operators.base import Analysis, Job
from player.operators.shared import adapt_floor, peak_percentile

_REMEMBERED = 256  # frames: twice the longest adaptation, for two settings side by side
_RESIDENT = 2  # the frame being drawn, and the next one being measured
_LATE_PARAMETERS = {"exposure", "saturation", "highlights", "transfer", "gamma", "adapt-frames", "cuts"}


@dataclass
class _Resident:
    frame: Frame
    loaded: LoadedFrame
    analyses: Recent[Analysis] = field(default_factory=lambda: Recent(2))


class Renderer:
    """Tone-maps the frames of one clip.

    A picture depends on the frame, on the measurements of the few before it and on the settings, never
    on earlier output. It is exact once `missing` is empty; until then `draw` makes do.
    """

    def __init__(
        self,
        engine: Engine,
        info: ClipInfo,
        size: Size | None = None,
        stored: Callable[[int], Measurement | None] | None = None,
    ) -> None:
        self.engine = engine
        self.info = info
        self.size = size or info.display_size
        self._stored = stored
        self._records: Recent[Record] = Recent(_REMEMBERED)
        self._own_statistics: Recent[Array] = Recent(_REMEMBERED)
        self._residents: Recent[_Resident] = Recent(_RESIDENT)
        self._unfetched: list[Record] = []
        self._faulty: set[int] = set()
        # For `prescale auto`, by HLG peak: the first frame not known to be black, and the factor it gave.
        self._calibrations: dict[float, tuple[int, float | None]] = {}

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
            self._calibrate(number, frame, settings)
        elif uncalibrated is not None and uncalibrated < number:
            return
        self._take_in(number, frame, settings)

    def draw(self, number: int, frame: Frame, settings: Settings, depth: int = 8) -> Picture:
        """Tone-maps to `depth` bits a channel: 8, 16, or 32 for floats."""
        self.observe(number, frame, settings)
        record = self._take_in(number, frame, settings)
        operator = get_operator(settings.operator)
        if not record.measurement().counted and (operator.local or operator.own_statistics):
            # There is nothing to analyse, and nothing to see.
            shown = {name: settings[name] for name in ("prescale", "hlg-peak")}
            return self.draw(number, frame, make_settings("clip", shown), depth)
        resident = self._resident(number, frame, settings)
        kept = self._analysis(number, resident, record, settings).kept if record.measurement().counted else {}
        history = self._history(number, settings)
        job = Job(settings, history.smoothed, self.info, self.size, record.measurement(), kept)
        return resident.loaded.draw(operator, job, history, depth)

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
        self._calibrations = {peak: found for peak, found in self._calibrations.items() if found[0] < number}

    def close(self) -> None:
        for held in (self._records, self._own_statistics, self._residents, self._unfetched):
            held.clear()
        self.engine.trim()

    def _reach(self, number: int, settings: Settings) -> range:
        """The frames that adaptation looks back on, newest first."""
        return range(number, max(number - settings["adapt-frames"], self.info.first_frame - 1), -1)

    def calibration_frame(self, settings: Settings) -> int | None:
        """The frame that `prescale auto` has to see next, if any."""
        if settings["prescale"] != "auto":
            return None
        number, factor = self._calibrations.get(settings["hlg-peak"], (self.info.first_frame, None))
        while number in self._faulty:
            number += 1
        return number if factor is None else None

    def _calibrate(self, number: int, frame: Frame, settings: Settings) -> None:
        measured = self.engine.load(frame, Decoding(1.0, settings["hlg-peak"]), self.size).start_measuring(
            None
        )()
        if measured.counted:
            scene = Scene.of(measured)
            factor = REFERENCE_WHITE * scene.automatic_key / scene.log_average
            self._calibrations[settings["hlg-peak"]] = number, factor
        else:
            self._calibrations[settings["hlg-peak"]] = number + 1, None

    def decoding(self, number: int, settings: Settings) -> Decoding:
        """With the factor that `prescale auto` came to."""
        prescale = settings["prescale"]
        if prescale == "auto":
            first_lit, factor = self._calibrations.get(settings["hlg-peak"], (number, None))
            prescale = factor if factor is not None and number >= first_lit else 1.0
        return Decoding(prescale, settings["hlg-peak"])

    def _record(self, number: int, settings: Settings) -> Record | None:
        decoding, fixation = self.decoding(number, settings), _fixation(settings)
        key = number, (decoding, fixation)
        record = self._records.touch(key)
        stored_applies = self._stored is not None and decoding.prescale == 1 and fixation is None
        if record is None and stored_applies and self._stored and (stored := self._stored(number)):
            record = self._records.store(key, Record(stored))
        return record

    def _knows(self, number: int, settings: Settings) -> bool:
        record = self._record(number, settings)
        if record is None or not get_operator(settings.operator).own_statistics:
            return record is not None
        own = self._own_statistics.touch(self._analysis_key(number, settings))
        return own is not None or not record.measurement().counted

    def _take_in(self, number: int, frame: Frame, settings: Settings) -> Record:
        record = self._record(number, settings)
        if record is None:
            # A measurement still on the GPU holds a buffer, so few are left there. A software
            # rasteriser has delivered them all, and is busy drawing while they are worked through.
            while len(self._unfetched) >= (1 if self.engine.software else _RESIDENT):
                self._unfetched.pop(0).measurement()
            fixation = _fixation(settings)
            record = Record(self._resident(number, frame, settings).loaded.start_measuring(fixation))
            self._records.store((number, (self.decoding(number, settings), fixation)), record)
            self._unfetched.append(record)
        if not self._knows(number, settings):
            self._analysis(number, self._resident(number, frame, settings), record, settings)
        return record

    def _resident(self, number: int, frame: Frame, settings: Settings) -> _Resident:
        decoding = self.decoding(number, settings)
        resident = self._residents.get((number, decoding))
        if resident is None or resident.frame is not frame:
            # The oldest goes only afterwards: it may still be in use, and writing to its texture would wait.
            resident = _Resident(frame, self.engine.load(frame, decoding, self.size))
            self._residents.store((number, decoding), resident)
        return resident

    def _analysis_key(self, number: int, settings: Settings) -> tuple[int, Hashable]:
        late = _LATE_PARAMETERS.difference(get_operator(settings.operator).analysis_reads)
        values = tuple(value for name, value in settings.values.items() if name not in late)
        guards = self._guards(settings)
        return number, (settings.operator, values, guards, self.decoding(number, settings))

    def _guards(self, settings: Settings) -> tuple[float, float]:
        return adapt_floor(settings, self.info), peak_percentile(settings, self.info)

    def _analysis(self, number: int, resident: _Resident, record: Record, settings: Settings) -> Analysis:
        operator = get_operator(settings.operator)
        key = self._analysis_key(number, settings)
        analysis = resident.analyses.touch(key)
        if analysis is None:
            resident.analyses.make_room()
            job = Job(
                settings, record.scene(*self._guards(settings)), self.info, self.size, record.measurement()
            )
            analysis = resident.analyses.store(key, resident.loaded.analyse(operator, job))
        if operator.own_statistics:
            self._own_statistics.store(key, analysis.statistics)
        return analysis

    def _history(self, number: int, settings: Settings) -> History:
        frames = [self._history_entry(other, settings) for other in self._reach(number, settings)]
        return look_back(frames, settings["adapt-frames"], settings["cuts"])

    def _history_entry(self, number: int, settings: Settings) -> tuple[Record, Array] | None:
        record = None if number in self._faulty else self._record(number, settings)
        if record is None or not record.measurement().counted:
            return None
        row = record.scene(*self._guards(settings)).row
        if not get_operator(settings.operator).own_statistics:
            return record, row
        own = self._own_statistics.get(self._analysis_key(number, settings))
        return None if own is None else (record, np.concatenate([row, own]))


def _fixation(settings: Settings) -> Fixation | None:
    centred = settings.values.get("adaptation") == "centre"
    return Fixation(settings["centre"], settings["area"]) if centred else None
