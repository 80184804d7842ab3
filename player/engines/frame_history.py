"""What is known of a clip's recent frames, and the order in which an engine is asked for it."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

import numpy as np

from player.core.frame import Array, Frame
from player.core.scene import GREY_SCENE
from player.core.statistics import Measurement
from player.engines.adaptation import Deferred, FrameLru, FrameRecord
from player.engines.auto_prescale import AutoPrescale
from player.engines.base import Engine, LoadedFrame
from player.engines.peak_detection import PeakDetector
from player.engines.render_params import RenderParams
from player.operators.base import Analysis, resolve

_REMEMBERED = 256  # frames: twice the longest adaptation, for two settings side by side

Key = tuple[int, Hashable]


@dataclass
class UploadedFrame:
    frame: Frame
    loaded: LoadedFrame
    analyses: FrameLru[Deferred[Analysis]] = field(default_factory=lambda: FrameLru(2))


class FrameHistory:
    def __init__(self, engine: Engine, stored: Callable[[int], Measurement | None] | None) -> None:
        # A GPU is never waited for if frames are taken in this many ahead of the one drawn: one step to
        # measure a frame, and one to analyse it.
        self.lookahead = 2 if engine.works_ahead else 1
        self.calibration = AutoPrescale()
        self._engine, self._stored, self._measurer = engine, stored, PeakDetector(engine.works_ahead)
        self._records: FrameLru[FrameRecord] = FrameLru(_REMEMBERED)
        self._own_statistics: FrameLru[Deferred[Array]] = FrameLru(_REMEMBERED)
        self._residents: FrameLru[UploadedFrame] = FrameLru(self.lookahead + 1)
        self._unanalysed: dict[Key, Callable[[], None]] = {}
        self._unfetched: deque[list[Callable[[], object]]] = deque([[]])  # a list for each frame taken in

    def record(self, number: int, plan: RenderParams) -> FrameRecord | None:
        key = self._key(number, plan, plan.measuring_key)
        record = self._records.touch(key)
        if record is None and self._stored and plan.method.fixation is None:
            stored = self._stored(number) if self.calibration.prescale(number, plan.settings) == 1 else None
            if stored is not None:
                record = self._records.store(key, FrameRecord(lambda: stored))
        return record

    def knows(self, number: int, plan: RenderParams) -> bool:
        record = self.record(number, plan)
        if record is None or not plan.operator.statistics_spec.own:
            return record is not None
        key = self._key(number, plan, plan.analysis_key)
        begun = key in self._unanalysed or self._own_statistics.touch(key) is not None
        return begun or not record.measurement().counted

    def take_in(self, number: int, frame: Frame, plan: RenderParams) -> FrameRecord:
        known, operator = self.record(number, plan), plan.operator
        if known is not None and self.knows(number, plan):
            return known
        self._make_way()
        resident = self.resident(number, frame, plan)
        record = known or FrameRecord(self._measurer.start(resident.loaded, frame.size, plan.method))
        self._records.store(self._key(number, plan, plan.measuring_key), record)
        self._unfetched[-1].append(record.measurement)
        if operator.local and self._engine.works_ahead:
            resident.loaded.start_finding_bars()

        def analyse() -> None:
            if not operator.statistics_spec.uses_scene or record.measurement().counted:
                self.analysis(number, resident, record, plan)

        if operator.statistics_spec.own and operator.statistics_spec.uses_scene and self._engine.works_ahead:
            self._unanalysed[self._key(number, plan, plan.analysis_key)] = analyse
        elif operator.statistics_spec.own:
            analyse()
        return record

    def resident(self, number: int, frame: Frame, plan: RenderParams) -> UploadedFrame:
        key, frame = self._key(number, plan, plan.loading_key), plan.seen(frame)
        resident = self._residents.get(key)
        if resident is None or resident.frame is not frame:
            decoding = plan.decoding._replace(prescale=self.calibration.prescale(number, plan.settings))
            # The oldest goes only afterwards: it may still be in use, and writing to its texture would wait.
            resident = self._residents.store(
                key, UploadedFrame(frame, self._engine.load(frame, decoding, plan.size))
            )
        return resident

    def analysis(
        self, number: int, resident: UploadedFrame, record: FrameRecord, plan: RenderParams
    ) -> Deferred[Analysis]:
        key = self._key(number, plan, plan.analysis_key)
        analysis = resident.analyses.touch(key)
        if analysis is None:
            resident.analyses.make_room()
            if plan.operator.statistics_spec.uses_scene:
                job = plan.job(record.scene(*plan.guards), record.measurement(), resident.frame)
            else:
                job = plan.job(GREY_SCENE, None, resident.frame)
            finding = resident.loaded.analyse(plan.operator, job)
            analysis = resident.analyses.store(key, Deferred(lambda: resolve(finding)))
        if plan.operator.statistics_spec.own and self._own_statistics.touch(key) is None:
            self._unfetched[-1].append(
                self._own_statistics.store(key, Deferred(lambda: analysis().statistics))
            )
        return analysis

    def entry(self, number: int, plan: RenderParams) -> tuple[FrameRecord, Array] | None:
        """For `look_back`."""
        record = self.record(number, plan)
        if record is None or not record.measurement().counted:
            return None
        row = record.scene(*plan.guards).row
        if not plan.operator.statistics_spec.own:
            return record, row
        key = self._key(number, plan, plan.analysis_key)
        if analyse := self._unanalysed.pop(key, None):
            analyse()
        own = self._own_statistics.get(key)
        return None if own is None else (record, np.concatenate([row, own()]))

    def forget(self, number: int) -> None:
        for remembered in (self._records, self._own_statistics, self._residents, self.calibration):
            remembered.forget(number)
        self._unanalysed = {key: analyse for key, analyse in self._unanalysed.items() if key[0] != number}

    def clear(self) -> None:
        for held in (self._records, self._own_statistics, self._residents, self._unanalysed):
            held.clear()
        self._unfetched = deque([[]])

    def _key(self, number: int, plan: RenderParams, variant: Hashable) -> Key:
        return number, (self.calibration.prescale(number, plan.settings), variant)

    def _make_way(self) -> None:
        """A result still on the GPU holds a buffer, so few are left there. A software rasteriser has
        delivered them all, and is busy drawing while they are worked through."""
        self._unfetched.append([])
        while len(self._unfetched) > self.lookahead:
            for fetch in self._unfetched.popleft():
                fetch()
        while self._unanalysed:
            self._unanalysed.popitem()[1]()
