"""Computes the figures of the playback overlay."""

from player.playback.frame_pacing import FramePacer
from player.ui.session.session import Session


def playback_stats(session: Session) -> list[tuple[str, str]]:
    if (result := session.result) is None:
        return []
    playback, pacer, counts = session.playback, session.pacer, session.counts
    route, presenter = result.route, session.opened.presenter
    governor = presenter.governor
    decoders, info = playback.decoders, playback.clip.info
    rows = [
        ("Decoder", playback.clip.decoder_name),
        ("Engine", route.engine + (f", {presenter.renderer.engine.description}" * (route.engine == "gl"))),
        ("Route", ", ".join(route.shortcuts) or "no shortcuts"),
        *[("Reason", route.reason)] * bool(route.reason),
        ("Working size", "{} × {}".format(*result.size) + f" of {info.width} × {info.height}"),
        ("Decode", f"{decoders.mean_read_time * 1000:.1f} ms, {decoders.cached_bytes >> 20} MB cached"),
        (
            "Draw",
            f"{governor.render_time * 1000:.1f} ms to map, {governor.overhead * 1000:.1f} ms to present",
        ),
        ("Screen", _screen(pacer)),
        ("Frames", f"{counts}, {pacer.mistimed if pacer else 0} mistimed"),
    ]
    if pacer is None or not playback.clock.audible:
        return [*rows, ("Audio offset", "no audio")]
    return [*rows, ("Audio offset", f"{round((session.tracks.audio_delay - pacer.offset) * 1000):+} ms")]


def _screen(pacer: FramePacer | None) -> str:
    if pacer is None or (vsync := pacer.vsync) is None:
        return "rate unknown; timed by the clock"
    if vsync.locked:
        return f"{1 / vsync.period:.2f} Hz, measured"
    return f"{vsync.nominal_rate:g} Hz as stated; timed by the clock"
