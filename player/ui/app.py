"""Runs the main loop, which waits for events, lets the session act, and redraws only on change."""

import importlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from typing import TYPE_CHECKING

from player.core.errors import GraphicsError
from player.engines.gl import GlEngine
from player.playback.frame_pacing import FramePacer
from player.playback.playloop import FrameCounts
from player.ui.commands.bindings import bindings
from player.ui.painter import WindowPainter
from player.ui.session.options import PlayOptions
from player.ui.session.session import Session
from player.ui.session.status import status_lines
from player.ui.system.events import Events
from player.ui.system.live_resize import LiveResize
from player.ui.system.screensaver import ScreensaverInhibitor
from player.ui.system.swapchain import WindowSwapchain
from player.ui.system.window import Window

if TYPE_CHECKING:
    from player.ui.system.desktop.mpris import Mpris

_MAX_WAIT = 0.25  # Python's signal handlers cannot run while GLFW waits, so it waits only so many seconds.
_IDLE_AFTER = 0.35  # Slow work may start after so many seconds without input.
_TOOLTIP_AFTER = 0.5
_SHOW_AFTER = 0.7  # A source that fails sooner than this never flashes a window.
_LISTING_SECONDS = 0.05
_REDRAWS = 3  # ImGui takes so many redraws to lay out a change.
_SOON = 0.05  # Controls can wait this long for a frame that will be drawn anyway.


def play(options: PlayOptions, watch: Callable[["App"], None] | None = None) -> FrameCounts:
    """Runs the player until it is closed. `watch` is called in every iteration, for benchmarks."""
    with ExitStack() as stack:
        window = Window()
        stack.callback(window.close)
        session = Session(options, window.wake)
        try:
            # Once the sources are listed, the first opens while the window is being made.
            session.tasks.deliver_first(_LISTING_SECONDS * bool(options.sources))
            window.open(session.view.window_size, options.hdr)
            session.start_on(window.surface.output())
            engine = GlEngine(window.ctx)
            stack.callback(engine.close)
            session.attach(engine, window.finish)
            if engine.software and options.sources:
                # The cpu engine will need it.
                session.tasks.run(lambda: importlib.import_module("llvmlite.binding"))
            App(window, session, engine).run(watch)
        except GraphicsError:
            session.close()
            if session.fatal is None:  # A bad source is the more useful error.
                raise
        finally:
            session.close()
    if session.fatal is not None:
        raise session.fatal
    return session.counts


class App:
    def __init__(self, window: Window, session: Session, engine: GlEngine) -> None:
        self.window = window
        self.session = session
        self.engine = engine
        self.painter = WindowPainter(window, session, engine.software)
        self._events = Events(window, self)
        self._live_resize = LiveResize(self._iterate)
        self._screensaver = ScreensaverInhibitor(window)
        session.pacer = self._pacer = FramePacer(WindowSwapchain(window, engine.software))
        self._redraws = _REDRAWS
        self._tooltip_due = False
        self._drawn_state: object = None
        self._mpris: Mpris | None = None

    @property
    def typing(self) -> bool:
        return self.painter.typing

    def on_key(self, name: str, repeated: bool) -> None:
        if name == "Esc" and self.painter.close_popups():
            return
        if (command := bindings(self.session).get(name)) and (command.repeats or not repeated):
            command.run(self.session)
        if self.session.prompting:
            self._events.await_focus()

    def on_drop(self, paths: list[str], point: tuple[float, float]) -> None:
        self.session.drop(paths, point)

    def on_refresh(self) -> None:
        self._live_resize.iterate_once()

    def run(self, watch: Callable[["App"], None] | None) -> None:
        with (
            closing(self.painter),
            closing(self._screensaver),
            _signals_deferred() as raise_if_signalled,
            ExitStack() as stack,
        ):
            self._await_source()
            stack.callback(self._close_remote)
            while not (self.session.finished or self.window.closing):
                self._wait(self._iterate())
                raise_if_signalled()
                if watch:
                    watch(self)

    def _await_source(self) -> None:
        session, deadline = self.session, time.perf_counter() + _SHOW_AFTER
        while (
            session.options.sources
            and session.file is None
            and not session.finished
            and time.perf_counter() < deadline
        ):
            self.window.wait(0.05)
            session.tasks.deliver()
        if not session.finished:
            self.window.show()

    def _wait(self, seconds: float) -> None:
        try:
            with self._live_resize.during_wait(seconds):
                self.window.wait(seconds)
        except UnicodeDecodeError:  # The glfw package raises it while handling a drop.
            self.session.messages.error("the dropped file's name is not UTF-8; open it with Ctrl+O instead")

    def _iterate(self) -> float:
        """Runs the main loop once, and returns the seconds until it is due again."""
        session = self.session
        if self._events.dispatch() | self._serve_remote():
            self._redraws, self._tooltip_due = _REDRAWS, True
        quiet = time.perf_counter() - self._events.last_input
        if self._tooltip_due and quiet > _TOOLTIP_AFTER:
            self._redraws, self._tooltip_due = _REDRAWS, False
        session.screen.follow(self.window.surface.output())
        self.window.surface.declare_peak(session.screen.display.peak)
        if session.file is not None:
            self.painter.lay_out()  # A picture is made at the size that it will have.
            rate = session.playback.transport.frames_per_second
            session.playback.paced = self.window.visible and self._pacer.keeps_up_with(rate)
        worked = session.update(idle=quiet > _IDLE_AFTER and not self.painter.dragging)
        if session.finished:
            return 0
        self.window.set_title(self.painter.title)
        if not self._live_resize.active:
            self._apply_to_window()
        stale = self.painter.unfinished or self._state() != self._drawn_state
        if worked or session.messages.expire() or stale:
            self._redraws = max(self._redraws, 1)
        due = session.playback.seconds_to_wait() if session.file else None
        frame_is_next = due is not None and due < _SOON and session.playback.transport.running
        can_wait = not worked and frame_is_next and session.playback.seconds_without_picture < _SOON
        if not self.window.visible:
            self._events.redrawn()
        elif self._redraws and not can_wait:
            self._redraw()
            return 0
        return 0 if worked else min(_MAX_WAIT if due is None else due + 0.0005, _MAX_WAIT)

    def _serve_remote(self) -> bool:
        """It starts after the first picture, which it need not delay."""
        has_bus = sys.platform == "linux" and os.environ.get("DBUS_SESSION_BUS_ADDRESS")
        if self._mpris is None and has_bus and self._drawn_state is not None:
            from player.ui.system.desktop.mpris import Mpris

            self._mpris = Mpris(self.session, self.window.wake)
        return self._mpris is not None and self._mpris.update()

    def _close_remote(self) -> None:
        if self._mpris is not None:
            self._mpris.close()

    def _redraw(self) -> None:
        started, session = time.perf_counter(), self.session
        self._drawn_state = self._state()
        self._redraws -= 1
        self.painter.build(idle=time.perf_counter() - self._events.last_mouse)
        presenter = session.file.presenter if session.file else None
        with presenter.ahead.running() if presenter else nullcontext():
            self.painter.paint()
            self._events.redrawn()
            presented = self._pacer.present(presenter.playback.frame_time() if presenter else None)
            if presenter is not None:
                presenter.governor.record_presented(
                    time.perf_counter() - started, self._pacer.held, not presented
                )
        if session.result is not None:
            session.messages.log(f"drawing with {self.engine.description}")

    def _state(self) -> object:
        """Gathers what the controls show that can change without any input."""
        session = self.session
        notes = (
            status_lines(session),
            session.messages.shown,
            session.tracks.subtitle_image,
            session.screen.output,
            session.next_file,
        )
        if session.file is None:
            return notes
        playback, transport = session.playback, session.playback.transport
        if transport.running:  # Every picture brings a redraw; without any, a few keep the playhead moving.
            place: object = int(playback.seconds_without_picture / _MAX_WAIT)
        else:
            place = transport.number, transport.playing, playback.decoders.revision
        graph = session.file.presenter.survey.graph if session.view.shows_light_graph else None
        return notes, place, graph, self.painter.opacity(time.perf_counter() - self._events.last_mouse)

    def _apply_to_window(self) -> None:
        session = self.session
        self.window.set_fullscreen(session.view.fullscreen)
        if not self.window.set_on_top(session.view.on_top):
            session.view.on_top = False
            session.messages.error(
                "On Wayland only the desktop can keep a window on top; use its window menu"
            )
        session.view.window_size = self.window.windowed_size or session.view.window_size
        self._screensaver.inhibit(session.playing and self.window.visible)
        if session.clipboard is not None:
            self.window.copy(session.clipboard.encode(errors="replace").decode())
            session.clipboard = None


@contextmanager
def _signals_deferred() -> Iterator[Callable[[], None]]:
    """An exception raised inside one of GLFW's callbacks would be lost, so signals wait for the loop."""
    received: list[int] = []
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    on_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {n: handler for n in numbers if on_main_thread and callable(handler := signal.getsignal(n))}

    def raise_if_signalled() -> None:
        if received:
            handlers[received[0]](received[0], None)

    def note(number: int, _frame: object) -> None:
        raise_if_signalled()  # A second one does not wait.
        received.append(number)

    for number in handlers:
        signal.signal(number, note)
    try:
        yield raise_if_signalled
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
