"""All that one run of the player holds, and how it moves from one source to the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from player.core.errors import HdrplayError, ShaderError
from player.core.frame import ClipInfo
from player.core.settings import Settings
from player.engines import Engine, create_engine
from player.media import Clip, OpenOptions, group_sources, open_clip
from player.playback.cache import DEFAULT_BYTES
from player.playback.clock import Clock, Loudness
from player.playback.errands import Errands
from player.playback.playback import Playback, Tally
from player.playback.playlist import Opened, Playlist, Repeat
from player.presets import load_preset
from player.ui.state.chooser import Chooser
from player.ui.state.fallback import Fallback
from player.ui.state.messages import Messages
from player.ui.state.presenter import Presenter, Request
from player.ui.state.saving import Saver
from player.ui.state.tuning import Tuning
from player.ui.state.view import Overlay, View
from player.ui.state.viewport import Viewport


@dataclass(frozen=True)
class PlayOptions:
    sources: Sequence[str]
    settings: Settings
    operator_for: Callable[[ClipInfo], str]  # until the user picks one
    open_options: OpenOptions = field(default_factory=OpenOptions)
    paused: bool = False
    once: bool = False
    fullscreen: bool = False
    mute: bool = False
    single: bool = False
    cache_bytes: int = DEFAULT_BYTES


class Session:
    """Starts opening its sources at once. Call `attach` with an engine, then `update` over and over."""

    def __init__(self, options: PlayOptions, wake: Callable[[], None]) -> None:
        self.options = options
        self.messages = Messages()
        self.errands = Errands(wake)
        self.playlist = Playlist(self.errands, self._open, self._on_opened, self._on_failed)
        self.playlist.repeat = Repeat.OFF if options.once else Repeat.ALL
        self.tuning = Tuning(options.settings)
        self.saver = Saver(self.errands, self.messages)
        self.view = View(fullscreen=options.fullscreen)
        self.viewport = Viewport()
        self.loudness = Loudness(muted=options.mute)
        self.tally = Tally()
        self.presenter: Presenter | None = None
        self.chooser: Chooser | None = None
        self.clipboard: str | None = None  # text for the window to copy
        self.finished = False
        self.fatal: HdrplayError | None = None  # why there is nothing to play
        self._wake = wake
        self._fallback = Fallback(self.tuning)
        self._present: Callable[[Playback], Presenter] | None = None
        self._wants_play = not options.paused
        self._played_any = False
        self._at_end = False  # a source has run out, and the next is not open yet
        self._starting = True  # still on the sources of the command line
        self._add(options.sources)

    @property
    def playback(self) -> Playback:
        """Only while a source is open."""
        assert self.presenter is not None
        return self.presenter.playback

    @property
    def name(self) -> str:
        """Of the source on screen."""
        return self.playlist.current.name if self.playlist.current else "hdrplay"

    @property
    def request(self) -> Request:
        looks = (self.tuning.settings, self.tuning.other) if self.view.shows_wipe else (self.tuning.settings,)
        return Request(looks, light=self.view.overlay is Overlay.FALSE_COLOUR)

    def attach(self, engine: Engine, settle: Callable[[], None] = lambda: None) -> None:
        self._present = lambda playback: Presenter(engine, playback, settle)

    def drop(self, paths: Sequence[str]) -> None:
        """Opens sources and loads presets."""
        self._starting = False
        presets = [path for path in paths if path.lower().endswith(".toml")]
        for path in presets:
            self.load_preset(Path(path))
        if sources := [path for path in paths if path not in presets]:
            self._wants_play = True
            self._add(sources)

    def load_preset(self, path: Path) -> None:
        def adopt(settings: Settings) -> None:
            self.tuning.adopt(settings)
            self.messages.say(f"Loaded {path.name}")

        self.errands.run(lambda: load_preset(path), adopt, self.messages.error)

    def update(self, calm: bool) -> bool:
        """Does what is due, and says whether it did anything."""
        changed = self.errands.deliver()
        if (presenter := self.presenter) is None:
            return changed
        playback, transport = presenter.playback, presenter.playback.transport
        marked = transport.span != playback.clip.info.numbers and self.playlist.repeat is not Repeat.OFF
        transport.loop = self.playlist.loops_current or marked
        playback.clock.set_loudness(self.loudness)
        if playback.update():
            self._on_ended()
        elif playback.clip.info.frames > 1 and self.playlist.opening is None:
            self._wants_play = transport.playing
        changed |= presenter.update(self.request, calm) | self.saver.update(presenter)
        playback.fetch([*self.saver.needs(presenter), *presenter.needs])
        self._carry_on(presenter)
        self._report(presenter)
        return changed

    def end_drag(self) -> None:
        """No mouse button is down."""
        self.tuning.end_drag()
        if self.presenter is not None and self.playback.scrubbing:
            self.playback.end_scrub()

    def close(self) -> None:
        self._present = None
        self._close_source()
        self.errands.finish()

    def _add(self, sources: Sequence[str]) -> None:
        single = self.options.single
        self.errands.run(
            lambda: [[source] for source in sources] if single else group_sources(sources),
            self.playlist.add,
            self._on_failed,
        )

    def _open(self, sources: Sequence[str]) -> Clip:
        return open_clip(sources, self.options.open_options, whole_sequence=not self.options.single)

    def _on_opened(self, opened: Opened) -> None:
        clip = opened.clip
        if self._present is None:
            clip.close()
            return
        self._close_source()
        self._at_end = False
        clock = Clock.for_clip(clip)
        playback = Playback(clip, clock, self.options.cache_bytes, self._wake, self.tally)
        self.presenter = self._present(playback)
        if opened.frame is not None:
            playback.decoders.offer(opened.start, opened.frame)
        playback.transport.seek(opened.start)
        if self._wants_play and (clip.info.frames > 1 or self.options.once):
            playback.transport.play()
        self.tuning.suggest(self.options.operator_for(clip.info))
        self.viewport.set_picture(clip.info.display_size)

    def _on_failed(self, error: HdrplayError) -> None:
        last_hope = self._starting and self.playlist.opening is None and not self._played_any
        if last_hope and (len(self.playlist.entries) <= 1 or self.options.once):
            self.fatal, self.finished = error, True
            return
        self.messages.error(error)
        if self.playlist.opening is None and self._at_end:
            self._on_nothing_next()

    def _on_ended(self) -> None:
        self._at_end = True
        wrap = self.playlist.repeat is not Repeat.OFF
        if self.playlist.opening is None and not self.playlist.move(1, wrap=wrap):
            self._on_nothing_next()

    def _on_nothing_next(self) -> None:
        self._at_end = False
        if self.playlist.repeat is Repeat.OFF:
            self.finished = self.options.once
            if self.finished and self.presenter is not None and self.presenter.result is None:
                self.fatal = self.presenter.refusal
        elif self.presenter is not None:
            self.playback.transport.play(self.playback.transport.direction)

    def _carry_on(self, presenter: Presenter) -> None:
        """With another operator or engine, if the driver rejects a shader."""
        if presenter.result is not None:
            self._fallback.note_drawn(presenter.result.request.looks)
        error = presenter.refusal
        if not isinstance(error, ShaderError) or not self._fallback.applies:
            return
        if operator := self._fallback.next_operator():
            self.messages.error(f"{error}. Carrying on with {operator}")
            presenter.refusal = None
        else:
            self.messages.error(f"{error}. Carrying on with the cpu engine")
            self.attach(create_engine("cpu"))
            assert self._present is not None
            presenter.close()
            self.presenter = self._present(presenter.playback)
            presenter.refusal = None

    def _report(self, presenter: Presenter) -> None:
        playback = presenter.playback
        self._played_any |= playback.shown is not None
        for notice in filter(None, (*playback.clip.notices, playback.clock.take_notice())):
            self.messages.once(notice)
        if presenter.refusal is not None and (presenter.result is not None or not self.options.once):
            self.messages.log(str(presenter.refusal))
        if playback.shown is not None:
            for fault in playback.decoders.take_new_faults():  # one frame's time is too short to read of it
                self.messages.error(fault, "fault")
        elif playback.fault and playback.decoders.fault_count >= playback.clip.info.frames:
            self._close_source()
            self._at_end = True
            self.playlist.reject_current(HdrplayError(playback.fault))

    def _close_source(self) -> None:
        presenter, self.presenter = self.presenter, None
        if presenter is not None:
            self.saver.flush(presenter)
            presenter.close()
            presenter.playback.transport.pause()
            self.errands.run(presenter.playback.close, must_finish=True)
