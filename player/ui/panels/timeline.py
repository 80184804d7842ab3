"""The seek bar, with the cached frames, the faulty ones and the in and out points."""

from slimgui import imgui

from player.playback.playback import Playback
from player.ui.panels import text, theme, widgets
from player.ui.state import scales
from player.ui.state.viewport import Rect

_THICKNESS = 6


def build(playback: Playback, area: Rect) -> None:
    numbers, transport = playback.clip.info.numbers, playback.transport
    widgets.touch("timeline", area)
    lively = widgets.held() or imgui.is_item_hovered()
    if lively and imgui.is_mouse_pos_valid():
        share = (imgui.get_mouse_pos()[0] - area.x) / area.width
        pointed = numbers[min(max(int(share * len(numbers)), 0), len(numbers) - 1)]
        if widgets.held():
            playback.scrub(pointed)
        _describe(playback, pointed, area)

    track = Rect(area.x, round(area.centre[1] - _THICKNESS / 2), area.width, _THICKNESS)

    def stretch(frames: range, least: float = 1) -> Rect:
        x = track.x + track.width * (frames.start - numbers.start) / len(numbers)
        return track._replace(x=x, width=max(track.width * len(frames) / len(numbers), least))

    widgets.fill(track, theme.HOVERED, 0)
    for run in playback.decoders.cached():
        widgets.fill(stretch(run), theme.FAINT, 0)
    span, head = transport.span, stretch(range(transport.number, transport.number + 1)).centre[0]
    marked = stretch(span)
    played = marked._replace(y=track.y, width=min(max(head - marked.x, 0), marked.width), height=2)
    widgets.fill(played._replace(y=track.bottom - 2), theme.ACCENT, 0)
    for run in playback.decoders.faulty():
        widgets.fill(stretch(run, 2), theme.ERROR, 0)
    for point, x, inward in ((transport.in_point, marked.x, 4), (transport.out_point, marked.right, -4)):
        if point is not None:
            top, bottom = track.y - 4, track.bottom + 4
            bracket = [(x + inward, top), (x, top), (x, bottom), (x + inward, bottom)]
            imgui.get_window_draw_list().add_polyline(bracket, theme.ink(theme.TEXT), imgui.DrawFlags.NONE, 2)
    imgui.get_window_draw_list().add_circle_filled(
        (head, track.centre[1]), 6 + lively, theme.ink(theme.ACCENT)
    )


def _describe(playback: Playback, number: int, area: Rect) -> None:
    label = f"{number}   {scales.clock_time(float(playback.clip.time_of(number)))}"
    label += "   faulty" if playback.decoders.fault(number) else ""
    with text.font(theme.SMALL_SIZE):
        width, canvas = text.width_of(label) + 16, imgui.get_foreground_draw_list()
        x = round(min(max(imgui.get_mouse_pos()[0] - width / 2, area.x), area.right - width))
        canvas.add_rect_filled(
            (x, area.y - 30), (x + width, area.y - 7), theme.ink(theme.RAISED), theme.ROUNDING
        )
        canvas.add_text((x + 8, area.y - 26), theme.ink(theme.TEXT), label)
