"""Lays the subtitles over the finished picture, pixel for pixel, under the panels."""

from slimgui import imgui

from player.ui.panels import images
from player.ui.session.session import Session
from player.ui.session.viewport import Rect


def build(session: Session, clear: Rect) -> None:
    """`clear` is the part of the window that no panel covers."""
    if (subtitle_image := session.tracks.subtitle_image) is None:
        return
    scale, picture = imgui.get_io().display_framebuffer_scale[0], session.viewport.fitted_bounds
    place = subtitle_image.place._replace(
        x=picture.x + subtitle_image.place.x, y=picture.y + subtitle_image.place.y
    )
    hidden = place.bottom - round((clear.bottom - 4) * scale)
    if 0 < hidden < subtitle_image.place.y:  # The controls have risen over it.
        place = place._replace(y=place.y - hidden)
    images.draw(
        subtitle_image.picture, Rect(*(value / scale for value in place)), imgui.get_background_draw_list()
    )
