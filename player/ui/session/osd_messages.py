"""Shows messages on screen for a few seconds."""

import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from player.core.escaping import printable

_MAX_SHOWN = 3
_SECONDS_PER_CHARACTER = 0.05


@dataclass(frozen=True)
class Message:
    text: str
    error: bool
    topic: str
    until: float


class Messages:
    def __init__(self, now: Callable[[], float] = time.perf_counter) -> None:
        self.shown: list[Message] = []
        self._now = now
        self._logged: set[str] = set()

    def show(self, text: str, topic: str = "") -> None:
        """Replaces an earlier message on the same topic."""
        self._add(text, False, topic, least=1.2)

    def notice(self, text: str, topic: str = "") -> None:
        """Shows a message, and also prints it on standard error."""
        self.log(text)
        self._add(text, False, topic or text, least=2)

    def once(self, text: str) -> None:
        if text not in self._logged:
            self.notice(text)

    def error(self, error: object, topic: str = "") -> None:
        self.log(str(error))
        self._add(str(error), True, topic or str(error), least=5)

    def log(self, text: str) -> None:
        """Standard error gets each line once, however often a loop passes its cause."""
        if text not in self._logged:
            self._logged.add(text)
            with suppress(OSError):  # The terminal may be gone while the window lives on.
                print(f"hdrplay: {printable(text)}", file=sys.stderr, flush=True)

    def expire(self) -> bool:
        """Removes expired messages, and says whether there were any."""
        before, now = len(self.shown), self._now()
        self.shown = [message for message in self.shown if message.until > now]
        return len(self.shown) < before

    def _add(self, text: str, error: bool, topic: str, least: float) -> None:
        message = Message(text, error, topic, self._now() + least + len(text) * _SECONDS_PER_CHARACTER)
        self.shown = [*(other for other in self.shown if other.topic != topic), message][-_MAX_SHOWN:]
