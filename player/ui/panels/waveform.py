"""Draws the waveform in cd/m², on the histogram's own range."""

from slimgui import imgui

from player.ui.inspector.histogram import histogram_of
from player.ui.inspector.waveform import ROWS, waveform_of
from player.ui.panels import images, text, theme, widgets
from player.ui.session import number_format
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_LABELS = 36
_LABEL_HEIGHT = 15


def build(session: Session) -> None:
    area = widgets.row(ROWS)
    if not imgui.is_rect_visible(area[:2], (area.right, area.bottom)):
        return
    plot = area._replace(x=area.x + _LABELS, width=area.width - _LABELS)
    widgets.fill(plot, theme.WELL, 0)
    if (result := session.result) is None:
        return
    decades = histogram_of(result, session.playback.segment).decades
    pitch = area.height / (len(decades) - 1)
    with text.font(theme.SMALL_SIZE):
        for index in range(0, len(decades), 1 + int(_LABEL_HEIGHT / pitch)):
            y = round(area.bottom - index * pitch)
            widgets.fill(Rect(plot.x, min(y, plot.bottom - 1), plot.width, 1), theme.HOVERED, 0)
            at = plot.x - 5, min(max(y, area.y + 5), area.bottom - 5)
            text.put(number_format.decade(decades[index]), at, theme.MUTED, 1)
        text.put("cd/m²", (plot.right - 4, plot.y + 9), theme.FAINT, 1)
    trace = waveform_of(result.frames[0], result.decodings[0], decades)
    images.draw(trace, plot, imgui.get_window_draw_list())
    widgets.hit_area("waveform", area)
    widgets.tooltip("Waveform", "The luminances in each column of the frame, from left to right.")
