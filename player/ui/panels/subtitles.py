"""Lays the subtitles over the finished picture, pixel for pixel, under the panels."""

from slimgui import imgui

from player.ui.panels import images
from player.ui.session.session import Session
from player.ui.session.viewport import Rect


def build(session: Session, clear: Rect) -> None:
    """`clear` is the part of the window that no panel covers."""
    if (caption := session.tracks.caption) is None:
        return
    scale, picture = imgui.get_io().display_framebuffer_scale[0], session.viewport.fitted_bounds
    place = caption.place._replace(x=picture.x + caption.place.x, y=picture.y + caption.place.y)
    hidden = place.bottom - round((clear.bottom - 4) * scale)
    if 0 < hidden < caption.place.y:  # the controls have risen over it
        place = place._replace(y=place.y - hidden)
    images.draw(caption.picture, Rect(*(value / scale for value in place)), imgui.get_background_draw_list())
