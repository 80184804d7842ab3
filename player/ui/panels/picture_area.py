"""Handles the mouse on the picture: zoom, pan, the wipe, the point of fixation and the probe."""

import math
from enum import Enum

from slimgui import imgui

from player.engines.base import Fixation
from player.playback.paired_clip import PairedClip
from player.ui.commands import actions
from player.ui.commands.bindings import is_watching
from player.ui.inspector.pixel_probe import PixelProbe, probe_at
from player.ui.panels import icons, menu, text, theme, widgets
from player.ui.panels.theme import packed
from player.ui.session import number_format
from player.ui.session.session import Session
from player.ui.session.view import CompareMode
from player.ui.session.viewport import Point, Rect

_GRAB_DISTANCE = 9  # The cursor must be this near to take hold of a line.
_CLICK_SLACK = 4  # A click with an unsteady hand does not end "fit".
_ZOOM_PER_NOTCH = 2**0.25
_AREA_PER_NOTCH = 1.15
_VOLUME_PER_NOTCH = 0.05
_MAX_TAG_WIDTH = 260
_BUTTONS = imgui.ButtonFlags.MOUSE_BUTTON_LEFT | imgui.ButtonFlags.MOUSE_BUTTON_MIDDLE


class _Grip(Enum):
    """Says what a drag moves, and which cursor shows that."""

    PICTURE = imgui.MouseCursor.ARROW
    WIPE = imgui.MouseCursor.RESIZE_EW
    POINT = imgui.MouseCursor.RESIZE_ALL
    RING = imgui.MouseCursor.HAND


class PictureArea:
    def __init__(self) -> None:
        self._grip = _Grip.PICTURE
        self._held_at: Point = (0, 0)

    def build(self, session: Session, area: Rect, probing: bool) -> PixelProbe | None:
        """Gives the reading under the cursor, if `probing`."""
        probe = None
        with widgets.panel(
            "picture", area, flags=widgets.FIXED | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
        ):
            imgui.set_cursor_screen_pos(area[:2])
            imgui.invisible_button("picture", (max(area.width, 1), max(area.height, 1)), _BUTTONS)
            if imgui.is_item_clicked(imgui.MouseButton.RIGHT):
                imgui.open_popup("menu")
            if session.file is not None:
                if imgui.is_item_hovered() or widgets.held():
                    self._follow_mouse(session, area)
                    probe = probe_at(session, _device(imgui.get_mouse_pos())) if probing else None
                if actions.is_fixated(session) and session.view.controls:
                    _draw_fixation(session)
                if session.view.compares:
                    _draw_sides(session, area)
            with menu.popup("menu") as is_open:
                if is_open:
                    menu.items(session)
        return probe

    def _follow_mouse(self, session: Session, area: Rect) -> None:
        io, mouse = imgui.get_io(), imgui.get_mouse_pos()
        if not widgets.held() or imgui.is_item_activated():
            self._grip, self._held_at = _grip_at(session, area, mouse), mouse
        imgui.set_mouse_cursor(self._grip.value)
        if io.mouse_wheel and io.key_ctrl and actions.is_fixated(session):
            actions.set_fixation_area(
                session, session.tuning.present["area"] * _AREA_PER_NOTCH**io.mouse_wheel
            )
        elif io.mouse_wheel and not io.key_ctrl and is_watching(session):
            actions.change_volume(session, _VOLUME_PER_NOTCH * io.mouse_wheel)
        elif io.mouse_wheel:
            session.viewport.set_zoom(session.viewport.zoom * _ZOOM_PER_NOTCH**io.mouse_wheel, _device(mouse))
        if widgets.held():
            self._drag(session, area, mouse)
        if self._grip is _Grip.PICTURE and imgui.is_mouse_double_clicked(imgui.MouseButton.LEFT):
            session.view.toggle("fullscreen")

    def _drag(self, session: Session, area: Rect, mouse: Point) -> None:
        if self._grip is _Grip.WIPE:
            session.view.wipe_at = min(max((mouse[0] - area.x) / area.width, 0.0), 1.0)
        elif self._grip is _Grip.POINT:
            actions.fixate(session, session.viewport.to_picture(_device(mouse)))
        elif self._grip is _Grip.RING:
            centre, radius = _ring(session)
            growth = math.dist(mouse, centre) / radius
            actions.set_fixation_area(session, session.tuning.present["area"] * growth**2)
        elif math.dist(mouse, self._held_at) > _CLICK_SLACK * session.viewport.fitted:
            session.viewport.pan(*_device((mouse[0] - self._held_at[0], mouse[1] - self._held_at[1])))
            self._held_at = mouse


def _device(point: Point) -> Point:
    scale = imgui.get_io().display_framebuffer_scale[0]
    return point[0] * scale, point[1] * scale


def _grip_at(session: Session, area: Rect, mouse: Point) -> _Grip:
    io = imgui.get_io()
    if imgui.is_mouse_down(imgui.MouseButton.MIDDLE) or io.key_shift:
        return _Grip.PICTURE
    from_wipe = abs(mouse[0] - area.x - area.width * session.view.wipe_at)
    if session.view.shows(CompareMode.WIPE) and from_wipe <= _GRAB_DISTANCE + 4:
        return _Grip.WIPE
    if actions.is_fixated(session):
        centre, radius = _ring(session)
        return (
            _Grip.RING if abs(math.dist(mouse, centre) - radius) <= _GRAB_DISTANCE < radius else _Grip.POINT
        )
    return _Grip.POINT if io.key_ctrl and actions.can_fixate(session) else _Grip.PICTURE


def _ring(session: Session) -> tuple[Point, float]:
    """Gives the centre and radius of the disc that has the fixation's share of the picture."""
    settings, viewport = session.tuning.present, session.viewport
    scale = imgui.get_io().display_framebuffer_scale[0]
    _, _, deviation = Fixation(settings["centre"], settings["area"]).in_pixels(viewport.picture)
    x, y = viewport.to_window(settings["centre"])
    return (x / scale, y / scale), deviation * math.sqrt(2) * viewport.zoom / scale


def _draw_fixation(session: Session) -> None:
    canvas, (centre, radius) = imgui.get_window_draw_list(), _ring(session)
    for colour, thickness in ((theme.SHADOW, 4), (theme.COOL, 1.5)):
        canvas.add_circle(centre, radius, packed(colour), 96, thickness)
        canvas.add_circle_filled(centre, 2 + thickness, packed(colour))
    with text.font(theme.SMALL_SIZE):
        _tag(f"{session.tuning.present['area']:.0%}", (centre[0], centre[1] + radius), theme.COOL, 0.5)


def _draw_sides(session: Session, area: Rect) -> None:
    view, canvas = session.view, imgui.get_window_draw_list()
    x = round(area.x + area.width * (view.wipe_at if view.shows(CompareMode.WIPE) else 0.5))
    if view.shows(CompareMode.WIPE):
        widgets.fill(Rect(x - 2, area.y, 4, area.height), theme.SHADOW, 0)
        widgets.fill(Rect(x - 1, area.y, 2, area.height), theme.TEXT, 0)
        canvas.add_circle_filled((x, round(area.centre[1])), 12, packed(theme.TEXT))
        icons.draw("grip", (x, area.centre[1]), theme.PANEL)
    elif view.shows(CompareMode.SIDE_BY_SIDE):
        widgets.fill(Rect(x - 1, area.y, 2, area.height), theme.PANEL, 0)
    a, b, clip = session.tuning.present, session.tuning.side_b.at(session.tuning.frame), session.playback.clip
    names = (session.name, clip.second_name) if isinstance(clip, PairedClip) else None
    first, second = names or (number_format.difference(a, b), number_format.difference(b, a))
    with text.font(theme.SMALL_SIZE, strong=True):
        tags = [("A", first, theme.ACCENT), ("B", second, theme.COOL)][:: -1 if view.swapped else 1]
        for (side, name, colour), offset in zip(tags, (-8, 8), strict=True):
            _tag(
                f"{side}  {text.shortened(name, _MAX_TAG_WIDTH)}",
                (x + offset, area.y + 22),
                colour,
                offset < 0,
            )


def _tag(label: str, at: Point, colour: theme.Colour, align: float) -> None:
    width = text.width_of(label) + 16
    area = Rect(round(at[0] - width * align), round(at[1] - 11), width, 22)
    widgets.fill(area, theme.CARD)
    text.put(label, area.centre, colour, 0.5)
