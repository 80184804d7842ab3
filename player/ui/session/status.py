"""Gives the OSD's status lines, each shown for as long as it is true."""

from player.media import Clip
from player.playback.paired_clip import PairedClip, PairedFrame
from player.playback.playloop import CurrentFrame
from player.playback.transport import State
from player.ui.inspector.channel_views import Channel
from player.ui.inspector.data_layers import range_of
from player.ui.session.session import Session

_WAIT_SECONDS = 0.4  # A shorter wait is not worth a flash of text.


def status_lines(session: Session) -> list[tuple[str, bool]]:
    lines = []
    if reason := session.follower.waiting_for:
        lines.append((f"Waiting for a frame. {reason}", False))
    elif session.playlist.opening is not None:
        lines.append((f"Opening {session.playlist.opening.name}…", False))
    if session.file is None:
        return lines
    presenter = session.file.presenter
    playback, result = presenter.playback, presenter.result
    if fault := playback.fault:
        lines.append((f"{fault}. Holding frame {result.shown.number}." if result else fault, True))
    elif playback.decoders.outage:
        lines.append((f"{playback.decoders.outage}. Trying again…", True))
    elif playback.state is State.BUFFERING:
        lines.append(("Buffering…" if playback.clip.url else _waiting_for(playback.clip), False))
    elif playback.seconds_without_picture > _WAIT_SECONDS:
        lines.append(
            ("Buffering…" if playback.clip.url else f"Reading frame {playback.transport.number}…", False)
        )
    lines += [(fault, True) for fault in session.reloader.faults.values()]
    if presenter.render_error is not None:
        lines.append((str(presenter.render_error), True))
    if result is not None and (route := result.route).coarse:
        share = f"1/{route.step:g}" if route.step % 1 == 0 else f"{1 / route.step:.0%}"
        how = f"Reduced to {share} size" if route.step > 1 else f"At reduction {route.reduction}"
        outlook = "pause for the exact picture" if playback.transport.playing else "the exact picture follows"
        lines.append((f"{how} to keep up; {outlook}", False))
    if result is not None and result.request.data:
        low, high = range_of(result.shown.frame)
        lines.append((f"Data, not tone-mapped: black is {low:.4g} and white is {high:.4g}", False))
    if session.view.channel is not Channel.ALL:
        lines.append((f"{session.view.channel.value} only", False))
    if result is not None and result.request.against and isinstance(playback.clip, PairedClip):
        lines += _side_b(playback.clip, result.shown)
    return lines


def _waiting_for(clip: Clip) -> str:
    return "Waiting for the recording to grow…" if clip.growing else "Waiting for the decoder…"


def _side_b(clip: PairedClip, shown: CurrentFrame) -> list[tuple[str, bool]]:
    lines = [(difference, False) for difference in clip.differences]
    number, held = clip.match(shown.number)
    if isinstance(shown.frame, PairedFrame) and shown.frame.other_fault:
        lines.append((f"B: {shown.frame.other_fault}", True))
    elif held and clip.second.info.frames > 1:
        lines.append((f"B has no frame here, and holds its frame {number}", True))
    return lines
