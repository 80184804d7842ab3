"""Draws the small controls that the panels are made of. Each is given its place, and has a tooltip."""

from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui

from player.ui.commands.bindings import keys_of
from player.ui.commands.table import COMMANDS
from player.ui.panels import icons, text, theme
from player.ui.panels.theme import packed
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

FIXED = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_SCROLL_WITH_MOUSE
_TOOLTIP_WIDTH = 300
_KNOB = 6


class Popups:
    closing = False  # Esc was pressed.

    @classmethod
    def close_on_escape(cls) -> None:
        if cls.closing:
            imgui.close_current_popup()


class Hints:
    """While the side panel has its info box, tooltips go there, where they cover nothing."""

    docked = False
    latest: tuple[str, str, str] | None = None


@contextmanager
def panel(name: str, area: Rect, floating: bool = False, flags: imgui.WindowFlags = FIXED) -> Iterator[None]:
    imgui.set_next_window_pos(area[:2])
    imgui.set_next_window_size(area[2:])
    imgui.set_next_window_bg_alpha(1)
    imgui.begin(name, flags=flags if floating else flags | imgui.WindowFlags.NO_BACKGROUND)
    yield
    imgui.dummy((0, 0))  # ImGui wants an item after the cursor has been placed.
    imgui.end()


def row(height: float) -> Rect:
    area = Rect(*imgui.get_cursor_screen_pos(), imgui.get_content_region_avail()[0], height)
    imgui.dummy(area[2:])
    return area


def visible_rows(area: Rect, pitch: int) -> range:
    """Gives the rows of a long list that the scrolling leaves in view."""
    first = max(int((imgui.get_window_pos()[1] - area.y) // pitch), 0)
    return range(first, min(first + int(imgui.get_window_height() // pitch) + 2, int(area.height // pitch)))


@contextmanager
def placed(area: Rect) -> Iterator[None]:
    """Places an item inside a row that has been taken already."""
    x, y = imgui.get_cursor_screen_pos()
    imgui.set_cursor_screen_pos(area[:2])
    yield
    imgui.set_cursor_screen_pos((x, y))


def hit_area(name: str, area: Rect) -> bool:
    """Makes the area an item that ImGui can be asked about, and says whether it was clicked."""
    with placed(area):
        return imgui.invisible_button(name, (max(area.width, 1), max(area.height, 1)))


def held() -> bool:
    """Says whether the last item is being dragged. The release counts, or a quick drag would stop short."""
    return (imgui.is_item_active() or imgui.is_item_deactivated()) and imgui.is_mouse_pos_valid()


def fill(area: Rect, colour: theme.Colour, rounding: float = theme.ROUNDING) -> None:
    imgui.get_window_draw_list().add_rect_filled(
        area[:2], (area.right, area.bottom), packed(colour), rounding
    )


def tooltip(heading: str, body: str = "", hint: str = "") -> None:
    if Hints.docked:
        Hints.latest = (heading, body, hint) if imgui.is_item_hovered() else Hints.latest
        return
    if imgui.is_item_active() or not imgui.begin_item_tooltip():
        return
    imgui.push_text_wrap_pos(min(_TOOLTIP_WIDTH, imgui.get_io().display_size[0] - 2 * theme.MARGIN))
    with text.font(strong=bool(body)):
        imgui.text(text.printable(heading))
    with text.font():
        if body:
            imgui.text(text.printable(body))
    with text.font(theme.SMALL_SIZE):
        if hint:
            imgui.text_disabled(hint)
    imgui.pop_text_wrap_pos()
    imgui.end_tooltip()


def button(
    name: str,
    area: Rect,
    icon: str = "",
    label: str = "",
    *,
    on: bool = False,
    enabled: bool = True,
    raised: bool = False,
) -> bool:
    clicked = hit_area(name, area) and enabled
    hovered = enabled and imgui.is_item_hovered()
    if hovered or raised or on:
        fill(area, theme.HOVERED if hovered else theme.ACCENT_WASH if on else theme.RAISED)
    colour = theme.ACCENT if on else theme.TEXT if enabled else theme.FAINT
    if icon and label:
        icons.draw(icon, (area.centre[0], area.y + 13), colour)
        with text.font(theme.SMALL_SIZE - 2):
            text.put(
                label, (area.centre[0], area.bottom - 9), colour if on or not enabled else theme.MUTED, 0.5
            )
    elif icon:
        icons.draw(icon, area.centre, colour)
    else:
        text.put(label, area.centre, colour, 0.5)
    return clicked


def command_button(
    session: Session, name: str, area: Rect, icon: str = "", label: str = "", raised: bool = False
) -> None:
    """The icon is the command's own unless another, or a label, is given."""
    command = COMMANDS[name]
    on = command.checked is not None and command.checked(session)
    icon = icon or ("" if label else name)
    if button(name, area, icon, label, on=on, enabled=command.enabled(session), raised=raised):
        command.run(session)
    key_tooltip(session, command.label, name)


def key_tooltip(session: Session, heading: str, *commands: str) -> None:
    """Gives the last item a tooltip that shows those commands' present keys."""
    if imgui.is_item_hovered():
        keys = (" or ".join(keys_of(session, COMMANDS[name])) for name in commands)
        tooltip(heading, hint="; ".join(filter(None, keys)))


def slider(name: str, area: Rect, position: float | None, origin: float = 0.0) -> float | None:
    """Gives the position, 0 to 1, that it is being dragged to. With no `position` it has no knob."""
    hit_area(name, area)
    hovered = imgui.is_item_active() or imgui.is_item_hovered()
    start, length, y = area.x + _KNOB, max(area.width - 2 * _KNOB, 1), round(area.centre[1])
    fill(Rect(area.x, y - 2, area.width, 4), theme.TRACK, 2)
    if position is not None:
        x, base = start + position * length, start + origin * length if origin else area.x
        fill(Rect(min(x, base), y - 2, abs(x - base), 4), theme.ACCENT, 2)
        imgui.get_window_draw_list().add_circle_filled((x, y), _KNOB + hovered, packed(theme.TEXT))
    if held():
        return min(max((imgui.get_mouse_pos()[0] - start) / length, 0.0), 1.0)
    return None


def switch(name: str, area: Rect, on: bool) -> bool:
    clicked = hit_area(name, area)
    track = Rect(area.right - 30, area.centre[1] - 8, 30, 16)
    fill(track, theme.ACCENT if on else theme.TRACK, 8)
    knob = track.right - 8 if on else track.x + 8, track.centre[1]
    imgui.get_window_draw_list().add_circle_filled(knob, 6, packed(theme.PANEL if on else theme.MUTED))
    return clicked


@contextmanager
def dropdown(name: str, area: Rect, label: str) -> Iterator[bool]:
    """Yields whether its list is open. Afterwards it is the last item."""
    with placed(area):
        imgui.set_next_item_width(area.width)
        imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (8, (area.height - imgui.get_font_size()) / 2))
        is_open = imgui.begin_combo(
            f"##{name}", label, imgui.ComboFlags.NO_ARROW_BUTTON | imgui.ComboFlags.HEIGHT_LARGEST
        )
        yield is_open
        if is_open:
            Popups.close_on_escape()
            imgui.end_combo()
        imgui.pop_style_var()
    icons.draw("down", (area.right - 13, area.centre[1]), theme.MUTED)


def section(title: str, opened: dict[str, bool], key: str, hint: str) -> bool:
    """Draws a heading that folds what follows, and says whether it is open."""
    area = row(28)
    if hit_area(f"section {key}", area):
        opened[key] = not opened[key]
    colour = theme.TEXT if imgui.is_item_hovered() else theme.MUTED
    tooltip(hint)
    if area.y > imgui.get_window_pos()[1]:
        fill(area._replace(height=1), theme.RAISED, 0)
    with text.font(theme.SMALL_SIZE, strong=True):
        text.put(title.upper(), (area.x, area.y + 18), colour)
    icons.draw("down" if opened[key] else "right", (area.right - 6, area.y + 18), colour)
    return opened[key]
