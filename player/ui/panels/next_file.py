"""Draws the button that offers the next file when a video has ended."""

from player.ui.commands.bindings import keys_of
from player.ui.commands.table import COMMANDS
from player.ui.panels import text, theme, widgets
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_WIDTH, _HEIGHT, _EDGE = 400, 60, 20


def build(session: Session, area: Rect) -> None:
    if session.next_file is None:
        return
    width, command = min(_WIDTH, area.width - 2 * _EDGE), COMMANDS["next-file"]
    card = Rect(area.right - _EDGE - width, area.bottom - _EDGE - _HEIGHT, width, _HEIGHT)
    with widgets.panel("next file", card):
        if widgets.button("play", card, raised=True):
            command.run(session)
        text.put(text.shortened(session.next_file.name, width - 28), (card.x + 14, card.y + 40))
        with text.font(theme.SMALL_SIZE, strong=True):
            text.put("PLAY NEXT", (card.x + 14, card.y + 18), theme.ACCENT)
            text.put(" or ".join(keys_of(session, command)), (card.right - 14, card.y + 18), theme.MUTED, 1)
