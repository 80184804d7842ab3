"""Reports each of a source's notices once, though the source lists them all each time it is asked."""

from collections.abc import Callable, Iterable


class UnseenNotices:
    def __init__(self, show: Callable[[str], object]) -> None:
        self._show = show
        self._seen: set[str] = set()

    def report(self, notices: Iterable[str]) -> None:
        for notice in notices:
            if notice not in self._seen:
                self._seen.add(notice)
                self._show(notice)
