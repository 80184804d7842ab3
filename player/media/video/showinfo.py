"""Reads what FFmpeg's `showinfo` filter logs about each decoded frame."""

import re
from collections.abc import Callable
from dataclasses import dataclass

FILTER = "showinfo=checksum=0"

# Threads log in the middle of each other's lines, so nothing is anchored to the start of one.
_OPENING = re.compile(r"n: *\d+ pts: *(-?\d+|NOPTS) ")
_CLOSING = "color_range:"
_DAMAGE = re.compile("corrupt decoded frame|Error submitting packet to decoder|Decoding error")


@dataclass(frozen=True)
class Report:
    """One decoded frame."""

    stamp: int | None  # in the stream's time base
    text: str
    near_damage: bool = False  # the decoder, which runs a few frames ahead, has just complained

    @property
    def key(self) -> bool:
        return "iskey:1" in self.text

    def field(self, name: str) -> str:
        match = re.search(rf"\b{name}:(\S+)", self.text)
        return match[1] if match else ""


class ReportParser:
    """Takes log lines and delivers a report for each frame. None passes through and marks the end."""

    def __init__(self, deliver: Callable[[Report | None], None]) -> None:
        self._deliver = deliver
        self._configured = False  # until then the log quotes the file's metadata, which could say anything
        self._stamp: int | None = None
        self._lines: list[str] = []
        self._near_damage = False

    def __call__(self, line: str | None) -> None:
        if line is None:
            self._deliver(None)
            return
        self._near_damage |= bool(_DAMAGE.search(line))
        if not self._configured:
            self._configured = "config in time_base" in line and not line.startswith("[info]  ")
        elif opening := _OPENING.search(line):
            self._stamp = None if opening[1] == "NOPTS" else int(opening[1])
            self._lines = [line]
        elif self._lines:
            self._lines.append(line)
            if _CLOSING in line:
                self._deliver(Report(self._stamp, "".join(self._lines), self._near_damage))
                self._lines, self._near_damage = [], False


def reports_in(log: str) -> list[Report]:
    reports: list[Report | None] = []
    parse = ReportParser(reports.append)
    for line in log.split("\n"):
        parse(line + "\n")
    return [report for report in reports if report]
