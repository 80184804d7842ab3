"""Finds the system's fonts for letters that the window's own font lacks."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import NamedTuple

_WITHOUT_FONTCONFIG = (
    "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
    "/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc",
    "/usr/share/fonts/noto-cjk/NotoSansCJK-Regular.ttc",
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
    "C:/Windows/Fonts/arial.ttf",
    "C:/Windows/Fonts/msyh.ttc",
    "C:/Windows/Fonts/malgun.ttf",
)
_NEIGHBOURS = 128  # A system without a font for one letter has none for so many neighbours either.
_TIMEOUT = 2  # seconds


class Face(NamedTuple):
    path: str
    number: int = 0  # This is its index within a collection.


class SystemFonts:
    def __init__(self) -> None:
        self.faces: list[Face] = []
        self._settled: list[range] = []  # These letters have a font, or will never have one.

    def find(self, letter: str) -> None:
        code = ord(letter)
        if any(code in codes for codes in self._settled):
            return
        if (match := _ask_fontconfig(code)) is None:
            faces, settled = [Face(path) for path in _WITHOUT_FONTCONFIG], [range(sys.maxunicode)]
        elif any(code in codes for codes in match[1]):
            faces, settled = [match[0]], match[1]
        else:
            first = code - code % _NEIGHBOURS
            faces, settled = [], [range(first, first + _NEIGHBOURS)]
        self.faces += [face for face in faces if face not in self.faces]
        self._settled += settled


def _ask_fontconfig(code: int) -> tuple[Face, list[range]] | None:
    """Gives fontconfig's best font for a letter, and the letters that the font covers."""
    pattern = f"sans-serif:charset={code:x}:color=false:scalable=true"
    command = ["fc-match", "--format=%{index}\n%{charset}\n%{file}", pattern]
    if sys.platform not in ("win32", "darwin"):
        with suppress(OSError, ValueError, subprocess.SubprocessError):
            answer = subprocess.run(command, capture_output=True, check=True, timeout=_TIMEOUT).stdout
            index, letters, path = os.fsdecode(answer).split("\n", 2)
            ends = [[int(end, 16) for end in run.split("-")] for run in letters.split()]
            # The upper half of an index names an instance of a variable font.
            return Face(path, int(index) & 0xFFFF), [range(run[0], run[-1] + 1) for run in ends]
    return None
