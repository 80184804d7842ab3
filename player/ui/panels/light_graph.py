"""Draws the lane above the timeline: the clip's light and adaptation, its cuts, lock and keyframes."""

import numpy as np
from slimgui import imgui

from player.core.frame import Array
from player.ui.panels import icons, text, theme, widgets
from player.ui.presentation.light_graph import LightGraph
from player.ui.session import number_format
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_LEAST_STOPS = 2.0  # The scale spans at least so many, or steady light would look like noise.
_GAP = 1 / 100  # Points that lie further apart than this share of the clip are not joined.
_HANDLE = 14
_SNAP = 6  # A dragged keyframe lands on a cut that is within so many pixels.


class _Drag:
    frame: int | None = None  # The keyframes being dragged are now at this frame.


def build(session: Session, area: Rect) -> None:
    numbers, graph = session.playback.clip.info.numbers, session.opened.presenter.survey.graph
    widgets.fill(area, theme.WELL, 3)

    def x_of(frame: float | Array) -> float | Array:
        return area.x + area.width * (frame - numbers.start + 0.5) / len(numbers)

    def frame_at(x: float) -> int:
        return numbers[min(max(int((x - area.x) / area.width * len(numbers)), 0), len(numbers) - 1)]

    if graph is not None:
        _curves(graph, area, np.asarray(x_of(graph.frames)), len(numbers))
        for cut in graph.cuts:
            widgets.fill(Rect(round(float(x_of(cut - 0.5))), area.y, 1, area.height), theme.MUTED, 0)
    head = round(float(x_of(session.playback.transport.number)))
    widgets.fill(Rect(head, area.y, 1, area.height), theme.ACCENT, 0)
    if (locked := session.tuning.locked_frame(session.opened.origin)) is not None and locked in numbers:
        icons.draw("lock", (float(x_of(locked)), area.y + 10), theme.COOL)

    keyed = [frame for frame in session.tuning.keyed_frames if frame in numbers]
    widgets.hit_area("light graph", area)
    x, y = imgui.get_mouse_pos()
    near = min(keyed, key=lambda frame: abs(float(x_of(frame)) - x), default=None)
    on_handle = (
        near is not None and abs(float(x_of(near)) - x) <= _HANDLE / 2 and y >= area.bottom - _HANDLE - 2
    )
    pointed = near if on_handle and imgui.is_item_hovered() else None
    if imgui.is_item_activated():
        _Drag.frame = pointed
    if widgets.held() and _Drag.frame is None:
        session.playback.scrub(frame_at(x))
    elif widgets.held() and _Drag.frame is not None:
        if abs(x - float(x_of(_Drag.frame))) > _HANDLE / 2 or imgui.is_mouse_dragging(imgui.MouseButton.LEFT):
            cuts = [cut for cut in (graph.cuts if graph else ()) if abs(float(x_of(cut)) - x) <= _SNAP]
            _Drag.frame = session.tuning.move_keyframes(_Drag.frame, cuts[0] if cuts else frame_at(x))
        session.playback.scrub(_Drag.frame)
    if pointed is not None and imgui.is_item_clicked(imgui.MouseButton.RIGHT):
        session.tuning.toggle_hold(pointed)
    _explain(session, pointed)
    for frame in keyed:
        icon = "held-keyframe" if session.tuning.is_held(frame) else "keyframe"
        colour = theme.TEXT if frame == pointed else theme.ACCENT
        icons.draw(icon, (float(x_of(frame)), area.bottom - _HANDLE / 2 - 1), colour)


def _curves(graph: LightGraph, area: Rect, across: Array, frames: int) -> None:
    both = np.concatenate([graph.light, graph.adaptation])
    middle, span = (both.max() + both.min()) / 2, max(np.ptp(both), _LEAST_STOPS)
    runs = np.split(np.arange(len(across)), np.flatnonzero(np.diff(graph.frames) > max(_GAP * frames, 1)) + 1)
    for stops, colour, thickness in ((graph.light, theme.FAINT, 4.0), (graph.adaptation, theme.COOL, 1.5)):
        down = area.centre[1] - (stops - middle) / span * (area.height - 8)
        for run in runs:
            points = np.column_stack([across[run], down[run]]).tolist()
            points += [[points[0][0] + 2, points[0][1]]] * (len(points) == 1)
            imgui.get_window_draw_list().add_polyline(
                [(x, y) for x, y in points], theme.packed(colour), imgui.DrawFlags.NONE, thickness
            )
    with text.font(theme.SMALL_SIZE - 2):
        low, high = (
            number_format.amount(2 ** float(stops)) for stops in (graph.light.min(), graph.light.max())
        )
        # The words go into whichever corner the curves leave free.
        y = area.bottom - 8 if graph.light[-1] > middle else area.y + 8
        text.put(f"{low} to {high} cd/m²", (area.right - 5, y), theme.MUTED, 1)


def _explain(session: Session, pointed: int | None) -> None:
    if pointed is None:
        body = "Grey is each frame's log average, and blue is the adaptation. Lines mark cuts."
        widgets.tooltip("Light over time", body)
        return
    look = session.tuning.settings
    keys = ((name, each.key_at(pointed)) for name, each in look.keyframes.items())
    values = ", ".join(f"{name} {number_format.brief(key.value)}" for name, key in keys if key)
    widgets.tooltip(f"Keyframe at {pointed}", values, "Drag to move it. Right-click to hold or release it.")
