"""Holds commands for playback, tuning and the A/B comparison."""

from player.operators import get_operator, parameters_of
from player.playback.transport import FINE_SPEEDS, SPEEDS
from player.ui.session.session import Session
from player.ui.session.viewport import Point


def shuttle(session: Session, direction: int) -> None:
    session.playback.transport.shuttle(direction)
    _show_rate(session)


def change_rate(session: Session, direction: int, fine: bool = False) -> None:
    session.playback.transport.change_rate(direction, FINE_SPEEDS if fine else SPEEDS)
    _show_rate(session)


def _show_rate(session: Session) -> None:
    transport = session.playback.transport
    way = "Reverse" if transport.playing and transport.direction < 0 else "Speed"
    session.messages.show(f"{way} {transport.rate:g}×", "rate")


def cycle_repeat(session: Session) -> None:
    session.playlist.cycle_repeat()
    session.messages.show(session.playlist.repeat.value, "repeat")


def toggle_mute(session: Session) -> None:
    session.volume.muted = not session.volume.muted
    session.messages.show("Muted" if session.volume.muted else "Audio on", "audio")


def change_volume(session: Session, change: float) -> None:
    volume = session.volume
    volume.volume, volume.muted = min(max(volume.volume + change, 0), 1), False
    session.messages.show(f"Volume {volume.volume:.0%}", "audio")


def toggle_deband(session: Session) -> None:
    session.view.toggle("deband")
    session.messages.show(f"Debanding {'on' if session.view.deband else 'off'}", "deband")


def go_to_start(session: Session) -> None:
    session.playback.transport.seek(session.playback.transport.span[0])


def go_to_end(session: Session) -> None:
    session.playback.pause()
    session.playback.transport.seek(session.playback.transport.span[-1])


def mark_in(session: Session) -> None:
    transport = session.playback.transport
    transport.mark(None if transport.in_point == transport.number else transport.number, transport.out_point)


def mark_out(session: Session) -> None:
    transport = session.playback.transport
    transport.mark(transport.in_point, None if transport.out_point == transport.number else transport.number)


def step(session: Session, frames: int) -> None:
    """Steps by frames or, among photographs, to the next photograph."""
    if session.playback.clip.info.frames > 1:
        session.playback.step(frames)
    else:
        session.playlist.move(frames)


def next_source(session: Session) -> None:
    if session.next_file is not None:
        session.drop([str(session.next_file)])
    else:
        session.playlist.move(1)


def change_exposure(session: Session, stops: float) -> None:
    _set_within_range(session, "exposure", round(session.tuning.present["exposure"] + stops, 6))
    session.messages.show(f"Exposure {session.tuning.present['exposure']:+g}", "exposure")


def cycle_operator(session: Session, places: int) -> None:
    session.tuning.cycle(places, session.playback.clip.info if session.file else None)
    operator = get_operator(session.tuning.settings.operator)
    session.messages.show(f"{operator.name}: {operator.title}", "operator")


def toggle_gallery(session: Session) -> None:
    session.view.gallery = not (session.view.gallery and session.view.shows_side_panel)
    if session.view.gallery and not (session.view.shows_side_panel and session.view.controls):
        session.view.toggle_side_panel()


def toggle_look_per_source(session: Session) -> None:
    tuning = session.tuning
    tuning.per_source = not tuning.per_source
    words = "Each source keeps its own look" if tuning.per_source else "All sources share this look"
    session.messages.show(words, "look")


def can_fixate(session: Session) -> bool:
    return {"adaptation", "centre", "area"} <= session.tuning.settings.values.keys()


def is_fixated(session: Session) -> bool:
    return can_fixate(session) and session.tuning.settings["adaptation"] == "centre"


def toggle_fixation(session: Session) -> None:
    session.tuning.set("adaptation", "frame" if is_fixated(session) else "centre")
    if is_fixated(session):
        session.messages.show("Click or drag to move the point, and drag its ring to resize it", "fixation")


def fixate(session: Session, place: Point) -> None:
    across, down = (round(min(max(share, 0.0), 1.0), 4) for share in place)
    session.tuning.set("adaptation", "centre", dragging=True)
    session.tuning.set("centre", (across, down), dragging=True)


def set_fixation_area(session: Session, area: float) -> None:
    _set_within_range(session, "area", round(area, 3), dragging=True)


def toggle_wipe(session: Session) -> None:
    session.view.toggle("comparing")
    if session.view.against:
        return
    if not session.tuning.has_side_b:
        session.tuning.set_side_b(session.tuning.settings)
    if session.view.comparing and session.tuning.side_b == session.tuning.settings:
        session.messages.show("B keeps these settings. Change the operator or a slider to compare.", "wipe")


def set_side_b(session: Session) -> None:
    session.tuning.set_side_b(session.tuning.settings)
    session.messages.show("B keeps these settings", "wipe")


def escape(session: Session) -> None:
    if session.view.help:
        session.view.help = False
    elif session.view.gallery:
        session.view.gallery = False
    else:
        session.view.fullscreen = False


def _set_within_range(session: Session, name: str, value: float, dragging: bool = False) -> None:
    limits = next(p for p in parameters_of(session.tuning.settings.operator) if p.name == name)
    session.tuning.set(name, min(max(value, limits.minimum), limits.maximum), dragging=dragging)
