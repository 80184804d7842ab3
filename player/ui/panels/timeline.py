"""Draws the seek bar, with the chapters, the cached and the faulty frames, and the in and out points."""

from slimgui import imgui

from player.ui.commands import navigation
from player.ui.panels import images, text, theme, widgets
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_THICKNESS = 6
_THUMBNAIL = (200, 150)  # This is its greatest size.
_CAPTION = 23


def build(session: Session, area: Rect) -> None:
    playback = session.playback
    numbers, transport = playback.clip.info.numbers, playback.transport
    widgets.hit_area("timeline", area)
    hovered = widgets.held() or imgui.is_item_hovered()
    if hovered and imgui.is_mouse_pos_valid():
        share = (imgui.get_mouse_pos()[0] - area.x) / area.width
        pointed = numbers[min(max(int(share * len(numbers)), 0), len(numbers) - 1)]
        if widgets.held():
            playback.scrub(pointed)
        else:
            session.opened.thumbnail.pointed = pointed
        _describe(session, pointed, area)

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
    for chapter in playback.clip.chapters:
        if (first := navigation.first_frame_of(playback.clip, chapter)) > numbers.start:
            tick = round(stretch(range(first, first)).x)
            widgets.fill(Rect(tick - 1, track.y - 2, 2, track.height + 4), theme.MUTED, 0)
    for point, x, inward in ((transport.in_point, marked.x, 4), (transport.out_point, marked.right, -4)):
        if point is not None:
            top, bottom = track.y - 4, track.bottom + 4
            bracket = [(x + inward, top), (x, top), (x, bottom), (x + inward, bottom)]
            imgui.get_window_draw_list().add_polyline(
                bracket, theme.packed(theme.TEXT), imgui.DrawFlags.NONE, 2
            )
    imgui.get_window_draw_list().add_circle_filled(
        (head, track.centre[1]), 6 + hovered, theme.packed(theme.ACCENT)
    )


def _describe(session: Session, number: int, area: Rect) -> None:
    """Shows the time, the frame, the chapter and a small picture on a card over the mouse."""
    clip, picture = session.playback.clip, session.opened.thumbnail.picture
    top = imgui.get_window_pos()[1]  # The card stands on the bar, clear of the graph.
    faulty = session.playback.decoders.fault(number) is not None
    lines = [(f"{navigation.time_label(clip, number)}   frame {number}{'   faulty' * faulty}", theme.TEXT)]
    width, height = clip.info.display_size
    scale = min(_THUMBNAIL[0] / width, _THUMBNAIL[1] / height)
    width, height = round(width * scale), round(height * scale)
    if picture is None or faulty or top < height + 4 * _CAPTION:
        picture, width, height = None, 0, 0
    with text.font(theme.SMALL_SIZE):
        if (chapter := navigation.chapter_at(clip, number)) >= 0:
            lines.append(
                (text.shortened(navigation.chapter_title(clip, chapter), _THUMBNAIL[0] - 8), theme.MUTED)
            )
        across = max(width + 8, *(text.width_of(line) + 16 for line, _ in lines))
        down = height + 4 * bool(height) + _CAPTION + 17 * (len(lines) - 1)
        x = round(max(min(imgui.get_mouse_pos()[0] - across / 2, area.right - across), area.x))
        card, canvas = Rect(x, top - 4 - down, across, down), imgui.get_foreground_draw_list()
        canvas.add_rect_filled(
            card[:2], (card.right, card.bottom), theme.packed(theme.RAISED), theme.ROUNDING
        )
        if picture is not None:
            images.draw(picture, Rect(round(card.centre[0] - width / 2), card.y + 4, width, height), canvas)
        for index, (line, colour) in enumerate(reversed(lines)):
            corner = round(card.centre[0] - text.width_of(line) / 2), card.bottom - 19 - 17 * index
            canvas.add_text(corner, theme.packed(colour), line)
