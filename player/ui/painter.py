"""Does one redraw: it lays out the controls, then draws the picture and the controls over it."""

import time

from slimgui import imgui, implot

from player.ui.drawing.canvas import Canvas
from player.ui.drawing.compositor import Compositor
from player.ui.drawing.gui_renderer import GuiRenderer
from player.ui.drawing.textures import Textures
from player.ui.panels import (
    dialogs,
    images,
    next_file,
    osd,
    picture_area,
    playback_stats,
    side_panel,
    source_info,
    start_screen,
    subtitles,
    theme,
    transport_bar,
    widgets,
)
from player.ui.panels.fonts import Fonts
from player.ui.panels.text import font, printable
from player.ui.session.layout import WindowLayout, controls_opacity, lay_out
from player.ui.session.session import Session
from player.ui.session.view import CompareMode
from player.ui.session.viewport import Rect
from player.ui.system.glfw_loader import glfw
from player.ui.system.window import Window

_CURSORS = {
    imgui.MouseCursor.TEXT_INPUT: glfw.IBEAM_CURSOR,
    imgui.MouseCursor.RESIZE_EW: glfw.HRESIZE_CURSOR,
    imgui.MouseCursor.HAND: glfw.HAND_CURSOR,
    imgui.MouseCursor.RESIZE_ALL: glfw.CROSSHAIR_CURSOR,
}
_ANY_POPUP = imgui.PopupFlags.ANY_POPUP


class WindowPainter:
    def __init__(self, window: Window, session: Session, software: bool) -> None:
        self._window = window
        self._session = session
        imgui.set_nanobind_leak_warnings(False)
        imgui.create_context()
        implot.create_context()
        theme.apply()
        Fonts.load()
        self._io = imgui.get_io()
        self._gui = GuiRenderer(window.ctx, textures := Textures(window.ctx))
        self._compositor = Compositor(window.ctx, textures, software)
        self._canvas = Canvas(window.ctx)
        self._picture_area = picture_area.PictureArea()
        self._last_drawn = time.perf_counter()
        self._popup_open = False
        self._picture = Rect(0, 0, 0, 0)

    @property
    def typing(self) -> bool:
        return self._io.want_text_input or self._session.prompting

    @property
    def dragging(self) -> bool:
        return any(self._io.mouse_down)

    @property
    def unfinished(self) -> bool:
        """Says whether the last redraw lacked a font."""
        return Fonts.behind()

    @property
    def title(self) -> str:
        session = self._session
        if session.file is None:
            return "hdrplay"
        transport, operator = session.playback.transport, session.tuning.settings.operator
        paused = " (paused)" if session.playback.clip.info.frames > 1 and not transport.playing else ""
        if session.view.viewing:
            return printable(f"{session.title}{paused} - hdrplay")
        layer = f" [{session.opened.details.layer}]" * (len(session.opened.details.layers) > 1)
        hdr = " - HDR" * session.screen.output.hdr
        return printable(
            f"{session.name}{layer} - frame {transport.number}{paused} - {operator}{hdr} - hdrplay"
        )

    def close(self) -> None:
        """Its GL objects go with the window's context."""
        implot.destroy_context(None)
        imgui.destroy_context(None)

    def close_popups(self) -> bool:
        """Says whether any was open."""
        widgets.Popups.closing = self._popup_open
        return self._popup_open

    def opacity(self, idle: float) -> float:
        """The controls fade once the mouse has been `idle` for some seconds."""
        session = self._session
        in_use = self._popup_open or self.typing or self.dragging
        return (
            controls_opacity(idle) if session.view.controls_float and session.playing and not in_use else 1.0
        )

    def lay_out(self) -> WindowLayout:
        session, (width, height), scale = self._session, self._window.size, self._window.scale
        has_timeline = session.file is not None and session.playback.clip.info.frames > 1
        layout = lay_out((width / scale, height / scale), session.view, has_timeline)
        area, session.viewport.side_by_side = (
            layout.picture.scaled(scale),
            session.view.shows(CompareMode.SIDE_BY_SIDE),
        )
        session.viewport.area = (
            area._replace(width=area.width // 2) if session.viewport.side_by_side else area
        )
        return layout

    def build(self, idle: float) -> None:
        """Lays out the controls and lets them act on the input, which may move the view."""
        layout, scale = self.lay_out(), self._window.scale
        now = time.perf_counter()
        self._io.delta_time, self._last_drawn = max(now - self._last_drawn, 1e-4), now
        self._io.display_size = layout.window.width, layout.window.height
        self._io.display_framebuffer_scale = scale, scale
        opacity = self.opacity(idle)
        Fonts.catch_up()
        imgui.new_frame()
        with font():
            self._build_panels(layout, opacity)
        imgui.render()
        self._window.set_cursor(
            _CURSORS.get(imgui.get_mouse_cursor(), glfw.ARROW_CURSOR) if opacity else None
        )
        self._picture = layout.picture.scaled(scale)
        if self._session.file is not None:
            self._session.file.presenter.cover(self._session.viewport.visible)

    def _build_panels(self, layout: WindowLayout, opacity: float) -> None:
        session = self._session
        if session.file is not None:
            session.file.thumbnail.pointed = None
        probe = self._picture_area.build(
            session, layout.picture, session.view.probe or layout.side is not None
        )
        message = None
        widgets.Hints.docked, widgets.Hints.latest = (
            bool(layout.side and side_panel.is_pinned(session, layout.side)),
            None,
        )
        if opacity > 0:
            imgui.push_style_var(imgui.StyleVar.ALPHA, opacity)
            if layout.bar is not None:
                transport_bar.build(session, layout.bar, layout.floating)
            if layout.side is not None:
                message = side_panel.build(session, layout.side, layout.side.x < layout.picture.right, probe)
            imgui.pop_style_var()
        widgets.Hints.docked = False
        subtitles.build(session, layout.clear if opacity > 0 else layout.picture)
        osd.build(session, layout.clear if opacity > 0 else layout.picture, probe, opacity == 0, message)
        source_info.build(session, layout.clear)
        start_screen.build(session, layout.clear)
        next_file.build(session, layout.clear)
        playback_stats.build(session, layout.clear)
        dialogs.build(session, layout.window)
        self._popup_open, widgets.Popups.closing = imgui.is_popup_open("", _ANY_POPUP), False
        if not self.dragging:
            session.end_drag()

    def paint(self) -> None:
        """Draws what `build` laid out into the back buffer. The caller swaps."""
        whole, picture = Rect(0, 0, *self._window.size), self._picture
        session, output = self._session, self._session.screen.output
        target = self._canvas.begin((int(whole.width), int(whole.height)), output)
        # Docked panels get their background from this clear, which is far cheaper than blending one.
        for part in whole.around(picture):
            self._compositor.fill(target, part, theme.PANEL_GREY)
        result = session.result
        alone = result is not None and not session.view.compares
        for part in picture.around(session.viewport.bounds) if alone else [picture]:
            self._compositor.fill(target, part, 0 if session.view.controls_float else theme.SURROUND_GREY)
        if result is not None:
            self._compositor.draw(
                target, result, session.viewport, session.view, output, session.playback.moving
            )
        self._gui.draw(imgui.get_draw_data(), target, images.take())
        self._canvas.finish(output)
