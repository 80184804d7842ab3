"""Holds commands for layers, channels and comparison with a second source."""

from player.ui.inspector.channel_views import Channel
from player.ui.session.file_chooser import FileChooser
from player.ui.session.session import Session
from player.ui.session.view import AnalysisOverlay, CompareMode


def cycle_layer(session: Session, places: int) -> None:
    layers = session.opened.details.layers
    choose_layer(session, layers[(layers.index(session.opened.details.layer or "") + places) % len(layers)])


def choose_layer(session: Session, layer: str) -> None:
    layers = session.opened.details.layers
    session.reopen(layer=layer)
    session.messages.show(f"Layer {layers.index(layer) + 1} of {len(layers)}: {layer}", "layer")


def toggle_data(session: Session) -> None:
    details = session.opened.details
    details.is_data = not details.is_data


def swap_sides(session: Session) -> None:
    """Two sources only change places, so that both stay under one adaptation."""
    if session.view.against:
        session.view.toggle("swapped")
    else:
        session.tuning.swap()


def toggle_channel(session: Session, channel: Channel) -> None:
    view = session.view
    view.channel = Channel.ALL if view.channel is channel else channel
    if view.channel is Channel.ALPHA:
        _warn_if_opaque(session)


def toggle_checkerboard(session: Session) -> None:
    session.view.toggle("checkerboard")
    if session.view.checkerboard:
        _warn_if_opaque(session)


def toggle_waveform(session: Session) -> None:
    view = session.view
    view.waveform = not (view.waveform and view.shows_side_panel)
    if view.waveform and not view.shows_side_panel:
        view.toggle_side_panel()


def choose_side_b(session: Session) -> None:
    def chosen(source: object) -> None:
        session.reopen(against=[str(source)])

    session.chooser = FileChooser("Compare with", session.tasks, chosen, chosen_url=chosen)


def cycle_comparison(session: Session) -> None:
    """Skips the difference in stops for two looks of one source, since their light is the same."""
    view = session.view
    ways = [way for way in CompareMode if view.against or way is not CompareMode.DIFFERENCE]
    compare(session, ways[(ways.index(view.comparison) + view.comparing) % len(ways)])


def compare(session: Session, way: CompareMode) -> None:
    view = session.view
    view.comparison, view.comparing = way, True
    if way is CompareMode.DIFFERENCE:
        view.overlay = AnalysisOverlay.NONE
    if not (view.against or session.tuning.has_side_b):
        session.tuning.set_side_b(session.tuning.settings)
    session.messages.show(way.value, "wipe")


def _warn_if_opaque(session: Session) -> None:
    if session.file and (shown := session.playback.shown) and shown.frame.alpha is None:
        session.messages.show("This picture has no alpha, so it is opaque", "alpha")
