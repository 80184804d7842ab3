"""Tries hardware decoding, once for each clip, when software decoding falls behind."""

from player.playback.background_tasks import BackgroundTasks
from player.playback.playloop import Playback
from player.ui.session.osd_messages import Messages

_AFTER_SECONDS = 0.5  # The decoder has been late for so long. A hiccup is shorter.


class HardwareSwitch:
    def __init__(self, tasks: BackgroundTasks, messages: Messages, allowed: bool) -> None:
        self._tasks, self._messages, self._allowed = tasks, messages, allowed
        self._tried = False

    def update(self, playback: Playback) -> None:
        if playback.seconds_hurried < _AFTER_SECONDS or self._tried or not (shown := playback.shown):
            return
        self._tried = True
        clip = playback.clip

        def report(switched: object) -> None:
            if switched is True:
                self._messages.notice(f"Software decoding fell behind; now decoding in {clip.decoder_name}")
            else:
                self._messages.once("Decoding cannot keep up, so some pictures are dropped")

        if self._allowed:
            self._tasks.run(lambda: clip.switch_to_hardware(shown.number, shown.frame), report, report)
        else:
            report(False)
