"""Renders the current frame: within a time budget while it moves, and exactly once it is paused."""

import time
from collections.abc import Callable
from dataclasses import replace

from player.core.errors import HdrplayError
from player.core.frame import ClipInfo
from player.core.settings import Settings
from player.engines.base import Engine
from player.engines.render_params import adaptation_reach
from player.engines.renderer import ClipRenderer
from player.engines.routing import Machine, Route, choose_route
from player.engines.target import RenderTarget
from player.operators.plugins import blaming_plugins
from player.playback.paired_clip import PairedClip
from player.playback.playloop import CurrentFrame, Playback
from player.ui.presentation.comparison import Drawing, draw_sides
from player.ui.presentation.governor import Estimates, Governor
from player.ui.presentation.light_survey import LightSurvey, Wishes
from player.ui.presentation.reduced_renderer import ReducedRenderer
from player.ui.presentation.render_ahead import RenderAhead
from player.ui.presentation.request import Request, Result, Visible

_DEPTH = 16  # With no more bits than the screen has, there would be nothing to dither.
_SURVEY_LEAD = 12  # Adaptation is worked out so many frames early, which absorbs the decoder's jitter.


class Presenter:
    def __init__(
        self, engine: Engine, playback: Playback, wait_for_gpu: Callable[[], None], estimates: Estimates
    ) -> None:
        clip, self.playback = playback.clip, playback
        self.renderer = ClipRenderer(engine, clip.segment_at, clip.stored_measurement)
        self.governor = Governor(engine, playback, wait_for_gpu, estimates)
        self.ahead = RenderAhead(ReducedRenderer(engine, clip.segment_at))
        self.survey = LightSurvey(clip, playback.wake)
        self.late_to_look_ahead = 0  # So many moving pictures in a row had to be made without looking ahead.
        self.result: Result | None = None
        self.exact = False
        self.on_screen = clip.info.display_size  # The picture is this large in the window.
        self.render_error: HdrplayError | None = None  # It says why the last request gave no picture.
        self.needs: list[int] = []  # These frames must be decoded before the picture can be exact.
        self._moving_size = self.on_screen
        self._attempt: tuple[CurrentFrame, Request, ClipInfo] | None = None

    def update(self, request: Request, idle: bool) -> bool:
        """Does one piece of work, if there is any. Slow pieces wait until the input is `idle`."""
        for number in self.playback.decoders.take_repaired():
            self._forget(number)
            self._attempt = None
        earlier, shown = self.result and self.result.shown, self.playback.shown
        if earlier and shown and earlier.number == shown.number and earlier.frame is not shown.frame:
            self._forget(shown.number)  # The old pixels were measured again while the new were being read.
        self.needs = self._missing(request)
        return shown is not None and self._reporting_errors(lambda: self._work(shown, request, idle))

    def guide_survey(self, request: Request, graph: bool, idle: bool) -> None:
        playback = self.playback
        if playback.clip.info.frames > 1:
            upcoming = playback.transport.upcoming(_SURVEY_LEAD)
            looks = tuple(self.renderer.calibrated(upcoming[0], look) for look in request.looks)
            self.survey.want(Wishes(looks, tuple(upcoming), graph, idle and not playback.moving))

    def cover(self, visible: Visible | None) -> None:
        """Draws the picture again if the view has moved off the part that was mapped."""

        def redraw(result: Result) -> bool:
            self.result = self._draw(result.shown, replace(result.request, visible=visible), result.route)
            return True

        if (result := self.result) is not None and not result.covers(visible):
            self._reporting_errors(lambda: redraw(result))

    def forget_operators(self) -> None:
        """Follows a plugin's reload. The last picture stays until there is a new one."""
        self.renderer.engine.forget_shaders()
        self.ahead.reset()
        self.renderer.close()
        self._attempt = None

    def observe_any(self, number: int, settings: Settings, target: RenderTarget) -> bool:
        """Measures one of the frames that `number` looks back on, if one has been decoded."""
        missing = self.renderer.missing(number, settings, target)
        return any(self._observe(other, settings, target, number) for other in missing)

    def close(self) -> None:
        self.result = None
        self.survey.close()
        self.ahead.close()
        self.renderer.close()

    def _reporting_errors(self, work: Callable[[], bool]) -> bool:
        try:
            with blaming_plugins():
                return work()
        except HdrplayError as error:
            self.render_error = error
            return True

    def _work(self, shown: CurrentFrame, request: Request, idle: bool) -> bool:
        attempt = shown, request, self.playback.segment
        if self._attempt == attempt:
            return self.render_error is None and self._refine(shown, request, idle)
        if self._attempt and self._attempt[0].is_preview:  # No exact picture may rest on its statistics.
            self._forget(self._attempt[0].number)
        self._attempt, self.render_error, self.exact = attempt, None, False
        self._draw_within_budget(shown, request)
        return True

    def _forget(self, number: int) -> None:
        self.renderer.forget(number)
        self.ahead.renderer.forget(number)

    def _exact_target(self, number: int, request: Request) -> RenderTarget:
        size = self.renderer.info_at(number).display_size
        return RenderTarget(size, request.display, _DEPTH, sharp_chroma=request.enlarged)

    def _missing(self, request: Request) -> list[int]:
        number, renderer = self.playback.target, self.renderer
        if self.playback.moving:  # History can wait, but without its calibration a picture is plainly wrong.
            wanted = [renderer.calibration_frame(number, look) for look in request.looks]
        else:
            target = self._exact_target(number, request)
            wanted = [n for look in request.looks for n in renderer.missing(number, look, target)]
        return sorted({n for n in wanted if n is not None and n in self.playback.clip.info.numbers})

    def _observe(self, number: int, settings: Settings, target: RenderTarget, needed_by: int) -> bool:
        decoders = self.playback.decoders
        frame = decoders.frame(number)
        if frame is None and decoders.fault(number) is None:
            return False
        self.renderer.observe(number, frame, settings, target, needed_by)
        return True

    def _draw_within_budget(self, shown: CurrentFrame, request: Request) -> None:
        transport, target = self.playback.transport, self._exact_target(shown.number, request)
        for look in request.looks:
            if (number := self.renderer.calibration_frame(shown.number, look)) is not None:
                self._observe(number, look, target, shown.number)
        if self.playback.moving:
            size = min(self.on_screen, self.playback.segment.display_size)
            target = replace(target, size=size, preview=True)
            if size != self._moving_size:
                self._moving_size = size
                self.renderer.engine.trim()  # Otherwise resizing the window leaves textures of every size.
        route, started = self.governor.route(request, shown.frame, target), time.perf_counter()
        # When a frame has to be dropped, it may as well be this one as the one before, which is ready.
        numbers = (shown.number, transport.earlier(1)) if transport.playing else ()
        if made := self.ahead.take(numbers, request, route):
            self.result, started = made.result, started - made.seconds
        else:
            self._show(shown, request, route)
        if (result := self.result) and result.measurement and not result.shown.is_preview:
            self.survey.offer(result.shown.number, result.measurement, result.decodings[0].prescale)
        if transport.playing and not route.needs_copy and self.renderer.engine.works_ahead:
            # The GPU measures the next frames now, so that their statistics are there when they fall due.
            for each in self._upcoming(self.renderer.lookahead):
                self.renderer.observe(each.number, each.frame, route.settings(request.looks[0]), route.target)
        self.governor.record_drawn(
            request, shown.frame, target, lambda: time.perf_counter() - started, made.hidden if made else 0
        )
        for each in self._upcoming(1) if transport.playing else ():
            self.ahead.offer(self._drawing(each, request, self.governor.route(request, each.frame, target)))

    def _upcoming(self, count: int) -> list[CurrentFrame]:
        """Lists those of the next frames that have been decoded."""
        frames = (
            (n, self.playback.decoders.frame(n)) for n in self.playback.transport.upcoming(count + 1)[1:]
        )
        return [CurrentFrame(number, frame) for number, frame in frames if frame is not None]

    def _refine(self, shown: CurrentFrame, request: Request, idle: bool) -> bool:
        if self.exact or self.playback.moving or not self.playback.on_target:
            return False
        target = self._exact_target(shown.number, request)
        if not idle and self.governor.route(request, shown.frame, target).coarse:
            return False
        if self.needs:
            return any(self.observe_any(shown.number, look, target) for look in request.looks)
        machine = Machine(self.renderer.engine.name)
        self._show(shown, request, choose_route(request.looks, shown.frame, target, machine))
        return True

    def _show(self, shown: CurrentFrame, request: Request, route: Route) -> None:
        self.result, target = self._draw(shown, request, route), self._exact_target(shown.number, request)
        self.exact = (
            route.target.size == target.size
            and not (route.coarse or route.needs_copy or request.visible)
            and not any(self.renderer.missing(shown.number, look, target) for look in request.looks)
        )

    def _draw(self, shown: CurrentFrame, request: Request, route: Route) -> Result:
        drawing = self._drawing(shown, request, route)
        if route.needs_copy:
            return self.ahead.renderer.draw(drawing)
        return draw_sides(self.renderer, drawing, shown.frame, route.target)

    def _drawing(self, shown: CurrentFrame, request: Request, route: Route) -> Drawing:
        looks, clip = request.looks, self.playback.clip
        if route.needs_copy:
            looks = tuple(self.renderer.calibrated(shown.number, look) for look in looks)
        if route.needs_copy or route.target.preview:
            looks = tuple(self._without_future(shown.number, look) for look in looks)
        second_size = clip.second.info.display_size if isinstance(clip, PairedClip) else None
        return Drawing(shown, request, route, tuple(map(route.settings, looks)), second_size)

    def _without_future(self, number: int, look: Settings) -> Settings:
        """The next frames are not kept for a moving picture, so the survey has looked ahead for it."""
        if not adaptation_reach(look.at(number))[1]:
            return look
        known = self.survey.looked_ahead(number, self.renderer.calibrated(number, look))
        self.late_to_look_ahead = (
            0 if known or not self.playback.transport.playing else self.late_to_look_ahead + 1
        )
        return known or look.with_values({"adapt-ahead": 0})
