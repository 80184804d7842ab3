"""Fetches what `hdrplay info` says of the source on screen, when it is first wanted."""

from collections.abc import Callable

from player.media.clip import Clip
from player.playback.background_tasks import BackgroundTasks

Lines = list[tuple[str, str]]


class SourceInfo:
    def __init__(
        self, tasks: BackgroundTasks, describe: Callable[[Clip], Lines], reopen: Callable[[], Clip]
    ) -> None:
        self.lines: Lines = [("", "Reading…")]
        self._tasks = tasks
        self._describe = describe
        self._reopen = reopen
        self._asked = False

    def want(self) -> None:
        def gather() -> Lines:
            with self._reopen() as clip:  # It reads frames far apart, which would upset play.
                return self._describe(clip)

        def keep(lines: Lines) -> None:
            self.lines = lines

        if not self._asked:
            self._asked = True
            self._tasks.run(gather, keep, lambda error: keep([("fault", str(error))]))
