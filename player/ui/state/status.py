"""What the user should know about the picture on screen, for as long as it is true."""

from player.ui.state.session import Session

_PATIENCE_SECONDS = 0.4  # a shorter wait is not worth a flash of text


def status_lines(session: Session) -> list[tuple[str, bool]]:
    """Each line, and whether it tells of a fault."""
    lines = []
    if session.playlist.opening is not None:
        lines.append((f"Opening {session.playlist.opening.name}…", False))
    if (presenter := session.presenter) is None:
        return lines
    playback, result = presenter.playback, presenter.result
    if fault := playback.fault:
        lines.append((f"{fault}. Holding frame {result.shown.number}." if result else fault, True))
    elif playback.buffering:
        lines.append(("Waiting for the decoder…", False))
    elif playback.seconds_without_picture > _PATIENCE_SECONDS:
        lines.append((f"Reading frame {playback.transport.number}…", False))
    if presenter.refusal is not None:
        lines.append((str(presenter.refusal), True))
    if result is not None and result.step > 1:
        outlook = (
            "; pause for the exact picture" if playback.transport.playing else "; the exact picture follows"
        )
        lines.append((f"Reduced to 1/{result.step} size to keep up{outlook}", False))
    return lines
