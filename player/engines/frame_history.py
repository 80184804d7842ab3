"""Caches recent frames' textures, measurements and analyses, and schedules their readbacks."""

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

_REMEMBERED = 512  # These frames hold the longest adaptation, back and ahead, for two settings side by side.

Key = tuple[int, Hashable]


@dataclass
class UploadedFrame:
    frame: Frame
    loaded: LoadedFrame
    analyses: FrameLru[Deferred[Analysis]] = field(default_factory=lambda: FrameLru(2))


class FrameHistory:
    def __init__(self, engine: Engine, stored: Callable[[int], Measurement | None] | None) -> None:
        # A GPU is never waited for if frames are added this many ahead of the one drawn: one step to
        # measure a frame, and one to analyse it.
        self.lookahead = 2 if engine.works_ahead else 1
        self.auto_prescale = AutoPrescale()
        self._engine, self._stored, self._detector = engine, stored, PeakDetector(engine.works_ahead)
        self._records: FrameLru[FrameRecord] = FrameLru(_REMEMBERED)
        self._own_statistics: FrameLru[Deferred[Array]] = FrameLru(_REMEMBERED)
        self._uploaded: FrameLru[UploadedFrame] = FrameLru(self.lookahead + 1)
        self._only_measured: FrameLru[UploadedFrame] = FrameLru(self.lookahead)
        self._unanalysed: dict[Key, Callable[[], None]] = {}
        # It has a list for each frame added.
        self._unfetched: deque[list[Callable[[], object]]] = deque([[]])

    def record(self, number: int, params: RenderParams) -> FrameRecord | None:
        key = self._key(number, params, params.measuring_key)
        record = self._records.touch(key)
        if record is None and self._stored and params.method.fixation is None:
            stored = (
                self._stored(number) if self.auto_prescale.prescale(number, params.settings) == 1 else None
            )
            if stored is not None:
                record = self._records.store(key, FrameRecord(lambda: stored))
        return record

    def has(self, number: int, params: RenderParams) -> bool:
        record = self.record(number, params)
        if record is None or not params.operator.statistics_spec.own:
            return record is not None
        key = self._key(number, params, params.analysis_key)
        begun = key in self._unanalysed or self._own_statistics.touch(key) is not None
        return begun or not record.measurement().counted

    def add(self, number: int, frame: Frame, params: RenderParams, to_draw: bool = True) -> FrameRecord:
        known, operator = self.record(number, params), params.operator
        if known is not None and self.has(number, params):
            if to_draw and params.frames_ahead and self._engine.works_ahead and known.measurement().counted:
                # It was measured long ago. Its analysis starts now, so that drawing need not wait.
                self.analysis(number, self.upload(number, frame, params), known, params)
            return known
        self._fetch_older_results()
        uploaded = self.upload(number, frame, params, to_draw or not params.frames_ahead)
        record = known or FrameRecord(self._detector.start(uploaded.loaded, frame.size, params.method))
        self._records.store(self._key(number, params, params.measuring_key), record)
        self._unfetched[-1].append(record.measurement)
        if operator.local and self._engine.works_ahead:
            uploaded.loaded.start_finding_bars()

        def analyse() -> None:
            if not params.analysis_needs_scene or record.measurement().counted:
                self.analysis(number, uploaded, record, params)

        if operator.statistics_spec.own and params.analysis_needs_scene and self._engine.works_ahead:
            self._unanalysed[self._key(number, params, params.analysis_key)] = analyse
        elif operator.statistics_spec.own:
            analyse()
        return record

    def upload(self, number: int, frame: Frame, params: RenderParams, to_draw: bool = True) -> UploadedFrame:
        """Frames that are only measured are kept apart, so that they do not evict those about to be drawn."""
        cache = self._uploaded if to_draw else self._only_measured
        key, frame = self._key(number, params, params.loading_key), params.gain_mapped(frame)
        uploaded = cache.get(key)
        if uploaded is None or uploaded.frame is not frame:
            decoding = params.decoding._replace(prescale=self.auto_prescale.prescale(number, params.settings))
            # The oldest goes only afterwards: it may still be in use, and writing to its texture would wait.
            uploaded = cache.store(
                key,
                UploadedFrame(frame, self._engine.load(params.with_clean_bars(frame), decoding, params.size)),
            )
        return uploaded

    def analysis(
        self, number: int, uploaded: UploadedFrame, record: FrameRecord, params: RenderParams
    ) -> Deferred[Analysis]:
        key = self._key(number, params, params.analysis_key)
        analysis = uploaded.analyses.touch(key)
        if analysis is None:
            uploaded.analyses.make_room()
            if params.analysis_needs_scene:
                job = params.job(record.scene(*params.scene_limits), record.measurement(), uploaded.frame)
            else:
                job = params.job(GREY_SCENE, None, uploaded.frame)
            pending = uploaded.loaded.analyse(params.operator, job)
            analysis = uploaded.analyses.store(key, Deferred(lambda: resolve(pending)))
        if params.operator.statistics_spec.own and self._own_statistics.touch(key) is None:
            self._unfetched[-1].append(
                self._own_statistics.store(key, Deferred(lambda: analysis().statistics))
            )
        return analysis

    def entry(self, number: int, params: RenderParams) -> tuple[FrameRecord, Array] | None:
        """Gives the frame's record and its row of statistics, or None if it is black or unseen."""
        record = self.record(number, params)
        if record is None or not record.measurement().counted:
            return None
        row = record.scene(*params.scene_limits).row
        if not params.operator.statistics_spec.own:
            return record, row
        key = self._key(number, params, params.analysis_key)
        if analyse := self._unanalysed.pop(key, None):
            analyse()
        own = self._own_statistics.get(key)
        return None if own is None else (record, np.concatenate([row, own()]))

    def forget(self, number: int) -> None:
        for remembered in (
            self._records,
            self._own_statistics,
            self._uploaded,
            self._only_measured,
            self.auto_prescale,
        ):
            remembered.forget(number)
        self._unanalysed = {key: analyse for key, analyse in self._unanalysed.items() if key[0] != number}

    def clear(self) -> None:
        for held in (
            self._records,
            self._own_statistics,
            self._uploaded,
            self._only_measured,
            self._unanalysed,
        ):
            held.clear()
        self._unfetched = deque([[]])

    def _key(self, number: int, params: RenderParams, variant: Hashable) -> Key:
        return number, (self.auto_prescale.prescale(number, params.settings), variant)

    def _fetch_older_results(self) -> None:
        """A result still on the GPU holds a buffer, so few are left there. A software rasteriser has
        delivered them all, and is busy drawing while they are worked through."""
        self._unfetched.append([])
        while len(self._unfetched) > self.lookahead:
            for fetch in self._unfetched.popleft():
                fetch()
        while self._unanalysed:
            self._unanalysed.popitem()[1]()
