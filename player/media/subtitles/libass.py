"""Renders text subtitles with libass, through FFmpeg's program."""

import math
import re
import shutil
import tempfile
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import cast

import numpy as np

from player.core.errors import HdrplayError
from player.core.frame import Array, Size
from player.media import ffmpeg
from player.media.subtitles.cues import Cue, OverlayParams, SubtitleOverlay, Text, bounds
from player.media.subtitles.line_breaks import add_break_points

_FILLED = 0.8  # A line longer than this share of the picture's width may not fit between its margins.
_SIGN = re.compile(r"\\(pos|move|i?clip)\(|\\p[1-9]")
_FACES = ("Regular", "It", "Bold", "BoldIt")
_EVENTS = "[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text"
# An encoding of -1 lets each line's own letters decide its direction.
_PLAIN_HEADER = """[Script Info]
ScriptType: v4.00+
PlayResX: {}
PlayResY: {}
ScaledBorderAndShadow: yes
Kerning: yes
[V4+ Styles]
Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, BackColour, ScaleX, ScaleY, BorderStyle, \
Outline, Shadow, Alignment, MarginL, MarginR, MarginV, Encoding
Style: Default,Source Sans Pro,52,&H00FFFFFF,&H00000000,&H80000000,100,100,1,{},0,2,40,40,28,-1
"""


def _progress(cue: Cue, params: OverlayParams) -> tuple[int, int]:
    """Gives the milliseconds for which the cue has been shown, and its length. Any suit a still one."""
    if params.milliseconds is None or not cue.animated:
        return 100, 200
    length = max(round((cue.end - cue.start) * 100) * 10, 10)
    return min(max(params.milliseconds - round(cue.start * 1000), 0), length - 1), length


def _script_times(wanted: Sequence[OverlayParams]) -> list[int]:
    """Gives each overlay a time in milliseconds, far enough from the others that their cues never meet.

    A script counts in hundredths of a second, so the time itself carries the rest.
    """
    times, free = [], 0
    for params in wanted:
        progress = [_progress(cue, params) for cue in params.cues]
        reach, rest = max(length for _, length in progress) + 100, max(each % 10 for each, _ in progress)
        times.append(free + reach + rest)
        free += 2 * reach
    return times


def _ass_time(milliseconds: int) -> str:
    minutes, rest = divmod(milliseconds // 10, 6000)
    return f"{minutes // 60}:{minutes % 60:02}:{rest / 100:05.2f}"


def _quoted(path: Path) -> str:
    """Quotes a path for a filter's option, within a graph."""
    return re.sub(r"([\\'\[\],;])", r"\\\1", re.sub(r"([\\':])", r"\\\1", str(path)))


def _font_sizes(header: str) -> dict[str, float]:
    styles = re.findall(r"(?im)^\s*style:\s*\*?([^,\n]*),[^,\n]*,\s*(\d{1,4}(?:\.\d+)?)", header)
    return {name.strip(): float(size) for name, size in styles}


def _script_width(header: str, size: Size) -> float:
    """Gives the picture's width in the units of the script's font sizes."""
    stated = dict(re.findall(r"(?m)^\s*playres([xy]):\s*(\d{1,5})", header.lower()))
    height = int(stated.get("y", 0)) or int(stated.get("x", 0)) * 3 / 4 or 288  # libass guesses it so.
    return height * size[0] / size[1]


def _with_recovered_alpha(on_black: Array, on_white: Array) -> SubtitleOverlay | None:
    """Compares renderings on black and on white, as FFmpeg's versions disagree about transparency."""
    rows = on_black.reshape(len(on_black), -1).max(axis=1) | ~on_white.reshape(len(on_white), -1).min(axis=1)
    if not len(marked := np.flatnonzero(rows)):
        return None
    top, bottom = int(marked[0]), int(marked[-1]) + 1
    on_black, on_white = on_black[top:bottom], on_white[top:bottom]
    opacity = ~(np.maximum(on_white[..., 1], on_black[..., 1]) - on_black[..., 1])
    if not (box := bounds(opacity > 0)):
        return None
    return SubtitleOverlay(box[1].start, top + box[0].start, np.dstack([on_black[box], opacity[box]]))


class LibassRenderer:
    def __init__(self, header: str | None, fonts: Sequence[bytes], video: Size) -> None:
        import font_source_sans_pro

        self._header, self._video = header, video
        self._process: ffmpeg.Process | None = None
        self._folder = tempfile.TemporaryDirectory(prefix="hdrplay-", ignore_cleanup_errors=True)
        self._fonts = Path(self._folder.name, "fonts")
        self._fonts.mkdir()
        for face in _FACES:
            shutil.copy(
                Path(font_source_sans_pro.__file__).parent / f"files/SourceSansPro-{face}.ttf", self._fonts
            )
        for number, font in enumerate(fonts):
            (self._fonts / f"{number}.ttf").write_bytes(font)

    def draw(
        self, wanted: Sequence[OverlayParams], size: Size, scale: float
    ) -> Generator[SubtitleOverlay | None, None, None]:
        """Yields each overlay. The cues are moved in time, so that one script serves them all."""
        script, times = Path(self._folder.name, "cues.ass"), _script_times(wanted)
        script.write_text(self._script(wanted, times, size, scale), "utf-8", "replace")
        # The filter rounds its time down, so each is given half a millisecond more.
        pts = "+".join(f"eq(floor(N/2)\\,{index})*{2 * time + 1}" for index, time in enumerate(times))
        filters = [
            "color=black:s=2x2:r=2000,format=rgb24,lutrgb=r=255:g=255:b=255:enable=mod(n\\,2)",
            f"scale={size[0]}:{size[1]}:flags=neighbor,format=rgb24,setpts={pts}",
            f"ass=filename={_quoted(script)}:fontsdir={_quoted(self._fonts)}:shaping=complex"
            f":original_size={self._video[0]}x{self._video[1]}",
            "setpts=N",  # The two backgrounds had one time, which a muxer would refuse.
        ]
        output = f"-frames:v {2 * len(wanted)} -fps_mode passthrough -threads 1 -f rawvideo pipe:1".split()
        backgrounds = np.empty((2, size[1], size[0], 3), np.uint8)
        with ffmpeg.Process(["-filter_complex", ",".join(filters), *output]) as self._process:
            for _ in wanted:
                rest = backgrounds.data.cast("B")
                while rest:
                    if not (count := self._process.pipe.readinto(rest)):
                        self._process.finish()
                        raise HdrplayError(
                            f"FFmpeg failed ({next(iter(self._process.errors), 'it stopped')})"
                        )
                    rest = rest[count:]
                yield _with_recovered_alpha(*backgrounds)

    def interrupt(self) -> None:
        if self._process:
            self._process.interrupt()

    def close(self) -> None:
        self._folder.cleanup()

    def _script(self, wanted: Sequence[OverlayParams], times: Sequence[int], size: Size, scale: float) -> str:
        unit = math.sqrt(
            size[0] * size[1] / (1280 * 720)
        )  # Scaling by area suits wide and upright films alike.
        header = self._header or _PLAIN_HEADER.format(
            round(size[0] / unit), round(size[1] / unit), 2.4 * scale
        )
        sizes, width = _font_sizes(header), _script_width(header, size)
        header = re.sub(r"(?im)^\s*YCbCr Matrix:.*", "", header)  # It would dim white to 235.
        lines = [header, "[Script Info]", "YCbCr Matrix: None", _EVENTS]
        for params, time in zip(wanted, times, strict=True):
            for cue in params.cues:
                text, (elapsed, length) = cast(Text, cue.content), _progress(cue, params)
                style, words = text.style if text.style in sizes else "Default", text.words
                if sizes.get(style) and not _SIGN.search(words):  # Signs keep their size and their lines.
                    words = add_break_points(words, _FILLED * width / (sizes[style] * scale))
                    words = f"{{\\fs{sizes[style] * scale:.2f}}}" * (scale != 1) + words
                span = f"{_ass_time(time - elapsed)},{_ass_time(time - elapsed + length)}"
                lines.append(f"Dialogue: {text.layer},{span},{style},,{text.margins},{text.effect},{words}")
        return "\n".join(lines) + "\n"
