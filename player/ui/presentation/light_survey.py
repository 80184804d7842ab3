"""Measures small copies of frames on a thread of its own: ahead of playback, and all over the timeline."""

import threading
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import NamedTuple

from player.core.errors import HdrplayError, InputError
from player.core.frame import Frame, Size
from player.core.lock import Lock
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines import Engine, create_engine, measure_frame
from player.engines.locking import adaptation_key, lock_of_scene
from player.engines.render_params import adaptation_reach
from player.engines.renderer import ClipRenderer
from player.media import Clip
from player.operators import get_operator
from player.ui.presentation.light_graph import LightGraph, MeasuredLight

# Copies are about so wide. A local operator's analysis is slow on the processor, so its copy is smaller.
_WIDTH, _LOCAL_WIDTH = 320, 128
_MOST_FRAMES = 3000  # A longer clip would take minutes, so only some of its key frames are surveyed.
_SAMPLES = 300  # This is about one for every three pixels of the timeline.
_GRAPH_EVERY = 12  # The graph is made anew after so many frames.
_REMEMBERED = 256  # So many frames' adaptations are kept, which lets a short loop play without new work.
_CLOSE_SECONDS = 2.0


class Wishes(NamedTuple):
    looks: tuple[Settings, ...] = ()
    upcoming: tuple[int, ...] = ()  # Playback is about to show these frames.
    graph: bool = False  # The timeline shows the graph.
    idle: bool = False  # Nothing is playing or being dragged, so there is time to survey the clip.


class LightSurvey:
    """The main thread calls its methods and reads `graph`. The thread starts when there is first work."""

    def __init__(self, clip: Clip, wake: Callable[[], None]) -> None:
        self.graph: LightGraph | None = None
        self._clip, self._wake = clip, wake
        self._wishes = Wishes()
        self._offered: deque[tuple[int, Measurement, float]] = deque(maxlen=_MOST_FRAMES)
        self._adapted: dict[tuple[int, Hashable], Lock] = {}
        self._pending, self._closed = threading.Event(), False
        self._thread: threading.Thread | None = None

    def want(self, wishes: Wishes) -> None:
        looks_ahead = any(
            adaptation_reach(look.at(n))[1] for look in wishes.looks for n in wishes.upcoming[:1]
        )
        wishes = wishes._replace(upcoming=wishes.upcoming * looks_ahead)
        if wishes != self._wishes and (wishes.graph or looks_ahead or self._thread):
            self._wishes = wishes
            self._pending.set()
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, name="hdrplay-survey", daemon=True)
                self._thread.start()

    def offer(self, number: int, measured: Measurement, prescale: float) -> None:
        """Takes a measurement that was made for the picture anyway."""
        self._offered.append((number, measured, prescale))
        if self._wishes.graph and len(self._offered) >= _GRAPH_EVERY:
            self._pending.set()

    def looked_ahead(self, number: int, look: Settings) -> Settings | None:
        """Gives the look locked to its own adaptation at that frame, or None if that is not known yet."""
        lock = self._adapted.get((number, adaptation_key(look, number)))
        return (
            replace(look.with_values({"lock-strength": 1.0, "adapt-ahead": 0}), lock=lock) if lock else None
        )

    def close(self) -> None:
        self._closed = True
        self._pending.set()
        if self._thread is not None:
            self._thread.join(_CLOSE_SECONDS)

    def _work(self) -> None:
        with ExitStack() as stack:
            worker = _Worker(self._clip, stack)
            while self._pending.wait() and not self._closed:
                self._pending.clear()
                with suppress(HdrplayError):  # The main picture meets the same error, and reports it.
                    self._serve(worker, self._wishes)

    def _serve(self, worker: "_Worker", wishes: Wishes) -> None:
        wanted = {(n, adaptation_key(look, n)): look for n in wishes.upcoming for look in wishes.looks}
        self._adapted = dict(list(self._adapted.items())[-_REMEMBERED:])
        for key, look in wanted.items():
            if key not in self._adapted and (lock := worker.adapt(key[0], look, self._is_outdated(key[0]))):
                self._adapted[key] = lock
        if wishes.upcoming and not wishes.idle and 0 < len(self._offered) < _GRAPH_EVERY:
            return  # Looking ahead wakes the thread for each frame, which is too often to redo the graph.
        while self._offered:
            worker.light.add(*self._offered.popleft())
        if not (wishes.graph and wishes.looks):
            return
        if wishes.idle and not self._clip.url and worker.survey(_GRAPH_EVERY):
            self._pending.set()
        if (graph := worker.light.graph(wishes.looks[0], self._clip.info)) is not self.graph:
            self.graph = graph
            self._wake()

    def _is_outdated(self, number: int) -> Callable[[], bool]:
        return lambda: self._closed or number not in self._wishes.upcoming


class _Worker:
    """Holds what only the thread touches. It opens its own decoder, so that playback's never has to seek."""

    def __init__(self, clip: Clip, stack: ExitStack) -> None:
        self.light = MeasuredLight()
        self._clip, self._stack = clip, stack
        self._reader: Clip | None = None
        self._engine: Engine | None = None
        self._renderers: dict[Size, ClipRenderer] = {}
        self._tried: set[int] = set()

    def adapt(self, number: int, look: Settings, is_outdated: Callable[[], bool]) -> Lock | None:
        step = self._step(_LOCAL_WIDTH if get_operator(look.operator).local else _WIDTH)
        renderer = self._renderer(step)
        while missing := renderer.missing(number, look, own=True):
            for other in sorted(missing):
                if is_outdated():
                    return None
                renderer.observe(other, self._read(other, step), look, needed_by=number)
        return lock_of_scene(number, renderer.scene(number, look), look.at(number))

    def survey(self, count: int) -> bool:
        """Measures so many more frames for the graph, and says whether there were any."""
        numbers, step = self._clip.info.numbers, self._step(_WIDTH)
        is_long = len(numbers) > _MOST_FRAMES
        places: Sequence[int] = numbers[:: len(numbers) // _SAMPLES] if is_long else numbers
        chosen = [n for n in places if n not in self._tried and not self.light.is_linked(n)][:count]
        for number in chosen:
            self._tried.add(number)
            with suppress(InputError):
                found, frame = (
                    self._opened().preview(number) if is_long else (number, self._opened().read(number))
                )
                self.light.add(found, measure_frame(frame.decimated(step)), 1.0)
        return bool(chosen)

    def _step(self, width: int) -> int:
        return max(self._clip.info.width // width, 1)

    def _opened(self) -> Clip:
        self._reader = self._reader or self._stack.enter_context(self._clip.second_reader())
        return self._reader

    def _read(self, number: int, step: int) -> Frame | None:
        with suppress(InputError):
            return self._opened().read(number).decimated(step)
        return None

    def _renderer(self, step: int) -> ClipRenderer:
        width, height = (-(-side // step) for side in (self._clip.info.width, self._clip.info.height))
        if (width, height) not in self._renderers:
            self._engine = self._engine or self._stack.enter_context(closing(create_engine("cpu")))
            self._renderers[width, height] = ClipRenderer(
                self._engine, lambda n: replace(self._opened().segment_at(n), width=width, height=height)
            )
        return self._renderers[width, height]
