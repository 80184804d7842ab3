"""Holds the state of one run of the player, and the change from one source to the next."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from player.core.errors import HdrplayError, ShaderError
from player.core.frame import ClipInfo
from player.core.settings import Settings
from player.core.source_words import without_file_scheme
from player.engines import Engine, create_engine
from player.playback.background_tasks import BackgroundTasks
from player.playback.clock import Clock, Volume
from player.playback.frame_pacing import FramePacer
from player.playback.paired_clip import PairedClip
from player.playback.playlist import OpenEntry, Playlist, Repeat
from player.playback.playloop import FrameCounts, Playback
from player.preset_file import load_preset
from player.ui.inspector.source_info import SourceInfo
from player.ui.persistence.resume import ResumeStore, is_long_video, is_video
from player.ui.presentation.governor import Estimates
from player.ui.presentation.presenter import Presenter
from player.ui.presentation.request import Request, Result
from player.ui.session.display_output import DisplayOutput, ScreenState
from player.ui.session.file_chooser import FileChooser
from player.ui.session.follow import Follower
from player.ui.session.gallery import Gallery
from player.ui.session.hardware_switch import HardwareSwitch
from player.ui.session.lock_keeper import LockKeeper
from player.ui.session.next_file import next_video
from player.ui.session.open_file import OpenFile
from player.ui.session.opener import Opener
from player.ui.session.options import PlayOptions
from player.ui.session.osd_messages import Messages
from player.ui.session.picture_request import request_for
from player.ui.session.plugin_reload import PluginReloader
from player.ui.session.screenshot import ScreenshotSaver
from player.ui.session.shader_fallback import ShaderFallback
from player.ui.session.tracks import Tracks
from player.ui.session.tuning import Tuning
from player.ui.session.view import CompareMode, View
from player.ui.session.viewport import Point, Viewport

_LATE_FRAMES = 48  # After a seek, looking ahead needs a moment. This is about two seconds.


class Session:
    """Starts opening its sources at once. Call `attach` with an engine, then `update` over and over."""

    def __init__(self, options: PlayOptions, wake: Callable[[], None]) -> None:
        self.options = options
        self.messages = Messages()
        self.tasks = BackgroundTasks(wake)
        self.resume = ResumeStore(options.state, self.tasks, self.messages)
        self.follower = Follower(options.follow)
        self._opener = opener = Opener(options, self.resume, self.follower)
        self.playlist = Playlist(self.tasks, opener.open, self._on_opened, self._on_failed, opener.start_in)
        self.playlist.repeat = Repeat.OFF if options.once else Repeat.ALL
        if options.loop is not None and not options.once:
            self.playlist.repeat = Repeat.ONE if options.loop else Repeat.OFF
            self.playlist.repeat_chosen = True
        self.tuning = Tuning(options.settings, options.given)
        self.lock = LockKeeper(self.messages)
        self.screenshots = ScreenshotSaver(self.tasks, self.messages, options.lut)
        self.view = View(
            fullscreen=options.fullscreen, deband=options.deband, video=options.desktop, on_top=options.on_top
        )
        self.viewport = Viewport()
        self.volume = Volume(muted=options.mute)
        self.tracks = Tracks(self.tasks, self.messages, wake)
        self.tracks.audio_delay = options.audio_delay
        self.tracks.audio_languages = options.audio_languages
        self.tracks.subtitle_languages = options.subtitle_languages
        self.screen = ScreenState(self.messages, options.peak, options.screen_lut)
        self.reloader = PluginReloader(self.messages)
        self.resume.restore(self.view, self.volume, self.tracks)
        self.volume.volume = self.volume.volume if options.volume is None else options.volume
        self.counts = FrameCounts()
        self.pacer: FramePacer | None = None  # The window sets it.
        self.file: OpenFile | None = None
        self.chooser: FileChooser | None = None
        self.clipboard: str | None = None  # The window is to copy this text.
        self.finished = False
        self.fatal: HdrplayError | None = None  # It says why there is nothing to play.
        self._wake = wake
        self._fallback = ShaderFallback(self.tuning)
        self._present: Callable[[Playback], Presenter] | None = None
        self._wants_play = not options.paused
        self._played_any = False
        self._at_end = False  # A source has run out, and the next is not open yet.
        self._starting = not options.desktop  # Only the sources that a terminal named have been tried.
        self.start_error = ""  # The start screen shows the last source's error.
        for notice in options.notices:
            self.messages.error(notice)
        if options.sources:
            self._add(options.sources)

    @property
    def opened(self) -> OpenFile:
        """Use this where the command or the panel exists only while a file is open."""
        assert self.file is not None
        return self.file

    @property
    def playback(self) -> Playback:
        return self.opened.presenter.playback

    @property
    def playing(self) -> bool:
        return self.file is not None and self.playback.transport.playing

    @property
    def result(self) -> Result | None:
        return self.file.presenter.result if self.file else None

    @property
    def next_file(self) -> Path | None:
        return self.file.next_file if self.file else None

    @property
    def name(self) -> str:
        if self.options.title and self.playlist.current in self.playlist.entries[:1]:
            return self.options.title
        return self.playlist.current.name if self.playlist.current else "hdrplay"

    @property
    def title(self) -> str:
        """Gives the film's own title, if it has one and the user has not named it."""
        tags = {name.lower(): value.strip() for name, value in self.playback.clip.metadata.items()}
        return self.name if self.name == self.options.title else tags.get("title") or self.name

    @property
    def prompting(self) -> bool:
        """A dialog is waiting for typed text."""
        return self.chooser is not None or self.view.prompting_time

    @property
    def request(self) -> Request:
        data = self.file is not None and self.file.details.is_data
        return request_for(self.view, self.viewport, self.tuning, self.screen.display, data, self.playing)

    def is_on_side_b(self, point: Point) -> bool:
        """`point` is a device pixel of the window."""
        area, view = self.viewport.area, self.view
        edge = area.x + area.width * (view.wipe_at if view.shows(CompareMode.WIPE) else 1)
        end = area.right + area.width * self.viewport.side_by_side
        start, end = (area.x, edge) if view.compares and view.swapped else (edge, end)
        return start <= point[0] < end and area.y <= point[1] < area.bottom

    def start_on(self, output: DisplayOutput) -> None:
        """Call this before the first update. On an HDR screen, the command line's L_dmax is its peak."""
        if not output.hdr and self.options.error_in_sdr is not None:
            raise self.options.error_in_sdr
        self.screen.follow(output)
        if output.hdr and self.options.in_hdr is not None:
            self.options = options = self.options.in_hdr
            self.tuning, self.screen.chosen_peak = Tuning(options.settings, options.given), options.peak
            self._fallback = ShaderFallback(self.tuning)

    def attach(
        self,
        engine: Engine,
        wait_for_gpu: Callable[[], None] = lambda: None,
        estimates: Estimates | None = None,
    ) -> None:
        self._present = lambda playback: Presenter(engine, playback, wait_for_gpu, estimates or Estimates())

    def drop(self, paths: Sequence[str], point: Point | None = None) -> None:
        """Opens sources, presets and subtitles. A source that lands on side B is compared."""
        from player.media.subtitles import is_subtitle_file

        self._starting = False
        paths = list(map(without_file_scheme, paths))
        presets = [path for path in paths if path.lower().endswith(".toml")]
        for path in presets:
            self.load_preset(Path(path))
        subtitles = [path for path in paths if is_subtitle_file(Path(path))]
        sources = [path for path in paths if path not in presets and path not in subtitles]
        if sources and self.file is not None and point is not None and self.is_on_side_b(point):
            self.reopen(against=sources)
        elif sources:
            self._add(sources, play=True)
        elif subtitles and (self.file is None or self.playback.clip.info.frames == 1):
            self.messages.error(f"{subtitles[0]}: open a film first, then its subtitles")
            return
        for path in subtitles:
            self.tracks.add_subtitles(Path(path), for_next=bool(sources))

    def reopen(self, **choices: object) -> None:
        """Opens another `layer`, or `against` other sources. The frame, zoom and settings stay."""
        self._starting = False
        self.playlist.reopen(self.playback.transport.number, **choices)

    def load_preset(self, path: Path) -> None:
        def adopt(settings: Settings) -> None:
            self.tuning.adopt(settings)
            self.messages.show(f"Loaded {path.name}")

        self.tasks.run(lambda: load_preset(path), adopt, self.messages.error)

    def update(self, idle: bool) -> bool:
        """Does what is due, and says whether it did anything."""
        changed = self.tasks.deliver()
        self.resume.report()
        if self.resume.due:
            self._save_state()
        if (file := self.file) is None:
            return changed
        presenter = file.presenter
        if self.reloader.update(self.tuning):
            presenter.forget_operators()
        playback, transport = presenter.playback, presenter.playback.transport
        marked = transport.span != playback.clip.info.numbers and self.playlist.repeat is not Repeat.OFF
        transport.loop = (self.playlist.loops_current and not playback.clip.growing) or marked
        playback.clock.set_volume(self.volume)
        self.follower.update(playback)
        if playback.update():
            self._on_ended()
            if self.finished and presenter.result is not None:
                return True
        elif playback.clip.info.frames > 1 and self.playlist.opening is None:
            self._wants_play = transport.playing
        if transport.playing or transport.number != playback.clip.info.last_frame:
            file.next_file = None
        file.stopped &= not transport.playing and transport.number == transport.span[0]
        self._follow_segment(playback.segment)
        if self.view.source_info:
            file.info.want()
        presenter.on_screen = round(self.viewport.bounds.width), round(self.viewport.bounds.height)
        if presenter.result is None:
            playback.fetch()  # The first picture takes long, and leaves a core free for reading ahead.
        self.tuning.frame = playback.visible_number
        if not file.details.is_data:
            changed |= self.lock.update(self.tuning, presenter, self.request, file.origin, idle)
        presenter.guide_survey(request := self.request, self.view.shows_light_graph, idle)
        changed |= presenter.update(request, idle) | self.screenshots.update(presenter)
        if self.view.gallery and self.view.shows_side_panel:
            file.gallery.update(presenter, self.tuning)
        else:
            file.gallery.release()
        changed |= file.thumbnail.update(presenter, self.tuning.settings)
        _, _, width, height = self.viewport.fitted_bounds
        self.tracks.update(playback, (int(width), int(height)))
        playback.fetch([*self.screenshots.needs(presenter), *presenter.needs, *self.lock.needs])
        self._recover_from_shader_error(file)
        self._report(file)
        return changed

    def end_drag(self) -> None:
        """Call this whenever no mouse button is down."""
        self.tuning.end_drag()
        if self.file is not None:
            self.playback.end_scrub()

    def close(self) -> None:
        self._present = None
        self.follower.stop_waiting()
        self._save_state()
        self._close_source()
        self.tasks.finish()

    def _add(self, sources: Sequence[str], play: bool = False) -> None:
        def find() -> tuple[list[list[str]], int]:
            groups = self._opener.group(sources)
            return groups, self._opener.first_of(sources, groups)

        def listed(found: tuple[list[list[str]], int]) -> None:
            self._wants_play |= play  # The source on screen may have been paused meanwhile.
            self.playlist.add(*found)

        self.tasks.run(find, listed, self._on_failed)

    def _save_state(self) -> None:
        if self.options.once:
            return
        if self.file is not None:
            self.resume.record_position(self.playback.clip, self.playback.visible_number, self.tracks.choices)
        self.resume.record_window(self.view, self.volume, self.tracks)
        self.resume.save()

    def _on_opened(self, opened: OpenEntry) -> None:
        clip = opened.clip
        if self._present is None:
            clip.close()
            return
        self._save_state()
        entry, details = opened.entry, self._opener.take_details(clip)
        earlier = self.playback.transport if self.file and self.file.entry is entry else None
        choices = self.tracks.choices if earlier else details.choices
        if not earlier and self.file and Path(self.file.entry.address).parent == Path(entry.address).parent:
            choices = choices.after(self.tracks.choices)
        self._close_source()
        self._at_end = False
        if details.warning:
            self.messages.error(details.warning)
        if details.notice:
            self.messages.notice(details.notice, "position")
        self.view.set_against(isinstance(clip, PairedClip))
        self.tracks.open(clip, choices)
        self.resume.record_opened(opened.entry.sources[0], clip)
        self.view.video = is_video(clip) and not self.view.against
        self.view.photograph = (
            clip.info.frames == 1
            and (clip.info.transfer is not None or clip.info.graded or clip.info.gain_map)
            and not self.view.against
        )
        self.viewport.even = is_video(clip)
        if not (self.options.once or self.playlist.repeat_chosen):
            self.playlist.repeat = Repeat.OFF if is_long_video(clip) else Repeat.ALL
        clock = Clock.for_track(self.tracks.audio)
        playback = Playback(clip, clock, self.options.cache_bytes, self._wake, self.counts)
        alone = partial(self._opener.open, entry.sources, details.layer, against=())
        info = SourceInfo(self.tasks, self.options.describe, alone)
        hardware = HardwareSwitch(self.tasks, self.messages, self.options.switch_to_hardware)
        self.file = OpenFile(entry, details, info, self._present(playback), hardware, Gallery(self.tasks))
        self.tuning.open_source(entry, self.file.origin)
        if opened.frame is not None:
            playback.decoders.offer(opened.start, opened.frame)
        if earlier is not None:
            playback.transport.mark(earlier.in_point, earlier.out_point)
            playback.transport.rate = earlier.rate
        playback.transport.seek(opened.start)
        if self._wants_play and (clip.info.frames > 1 or self.options.once):
            playback.transport.play()
        self._follow_segment(clip.info)

    def _follow_segment(self, segment: ClipInfo) -> None:
        """Each part of a recording gets its own shape and default operator."""
        if self.opened.segment != (kind := (segment.transfer, segment.display_size)):
            self.opened.segment = kind
            self.tuning.suggest(self.options.default_operator_for(segment))
            self.viewport.set_picture(segment.display_size)

    def _on_failed(self, error: HdrplayError) -> None:
        nothing_left = self._starting and self.playlist.opening is None and not self._played_any
        if nothing_left and (len(self.playlist.entries) <= 1 or self.options.once):
            self.fatal, self.finished = error, True
            return
        self.start_error = str(error)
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
            if self.finished and self.file is not None and self.result is None:
                self.fatal = self.file.presenter.render_error
            if not self.finished and self.file is not None and self.view.video:
                self._offer_next_file(self.file)
        elif self.file is not None:
            self.playback.transport.play(self.playback.transport.direction)

    def _offer_next_file(self, file: OpenFile) -> None:
        def offer(path: Path | None) -> None:
            file.next_file = path

        clip = self.playback.clip
        self.tasks.run(lambda: next(map(next_video, clip.files()), None), offer)

    def _recover_from_shader_error(self, file: OpenFile) -> None:
        """Falls back to another operator or engine if the driver rejects a shader."""
        presenter = file.presenter
        if presenter.result is not None:
            self._fallback.record_drawn(presenter.result.request.looks)
        error = presenter.render_error
        if not isinstance(error, ShaderError) or not self._fallback.applies:
            return
        if operator := self._fallback.next_operator():
            self.messages.error(f"{error}. Carrying on with {operator}")
            presenter.render_error = None
        else:
            self.messages.error(f"{error}. Carrying on with the cpu engine")
            self.attach(create_engine("cpu"))
            assert self._present is not None
            presenter.close()
            file.presenter = self._present(presenter.playback)

    def _report(self, file: OpenFile) -> None:
        presenter, playback = file.presenter, file.presenter.playback
        self._played_any |= playback.shown is not None
        for notice in filter(None, (*playback.clip.notices, playback.clock.take_notice())):
            self.messages.once(notice)
        file.hardware.update(playback)
        if presenter.late_to_look_ahead > _LATE_FRAMES:
            self.messages.once("looking ahead cannot keep up with playback here; a paused picture is exact")
        if self.options.once and (outage := playback.decoders.outage):
            self.fatal, self.finished = outage, True
        if presenter.render_error is not None and (presenter.result is not None or not self.options.once):
            self.messages.log(str(presenter.render_error))
        if playback.shown is not None:
            for fault in playback.decoders.take_new_faults():  # One frame's time is too short to read of it.
                self.messages.error(fault, "fault")
        elif playback.fault and playback.decoders.fault_count >= playback.clip.info.frames:
            self._close_source()
            self._at_end = True
            self.playlist.reject_current(HdrplayError(playback.fault))

    def _close_source(self) -> None:
        self.tracks.close()
        file, self.file, self.view.prompting_time = self.file, None, False
        if file is not None:
            presenter = file.presenter
            self.screenshots.flush(presenter)
            presenter.close()
            presenter.playback.transport.pause()
            self.tasks.run(presenter.playback.close, must_finish=True)
