"""Makes the line of text that `--burn-in` draws at the foot of each picture."""

import re
from dataclasses import dataclass

import numpy as np

from player.core.errors import UsageError
from player.core.escaping import printable
from player.core.frame import Size
from player.core.timecode import advanced_timecode
from player.media import Clip
from player.media.joined import JoinedClip
from player.media.subtitles import SubtitleOverlay

_FIELD = re.compile(r"\{([^{}]*)\}")
_FIELDS = ("name", "frame", "timecode")
_LINES = 32  # The picture is so many times as high as the text, which stays clear of subtitles.
_SMALLEST = 9  # pixels
_BOX_OPACITY = 170  # At so much of 255, white text can be read over a white picture.


@dataclass(frozen=True)
class BurnIn:
    template: str
    name: str = ""

    def __post_init__(self) -> None:
        if unknown := [field for field in _FIELD.findall(self.template) if field not in _FIELDS]:
            raise UsageError(
                f"--burn-in has no {{{unknown[0]}}}; it takes {{name}}, {{frame}} and {{timecode}}"
            )


class BurnInText:
    def __init__(self, burn_in: BurnIn, clip: Clip) -> None:
        self._burn_in, self._clip = burn_in, clip
        self._timecodes: dict[Clip, str | None] = {}  # A sequence opens files to find its own.

    def text(self, number: int) -> str:
        """A joined source shows its own name, frame numbers and timecode."""
        name, clip = self._burn_in.name, self._clip
        if isinstance(clip, JoinedClip):
            source = clip.source_at(number)
            name, clip, number = source.name, source.clip, number + source.shift
        if clip not in self._timecodes:
            self._timecodes[clip] = clip.timecode
        timecode = advanced_timecode(
            self._timecodes[clip] or "", number - clip.info.first_frame, clip.info.fps
        ) or advanced_timecode("00:00:00:00", number, clip.info.fps)
        values = {"name": name, "frame": number, "timecode": timecode}
        return printable(_FIELD.sub(lambda field: str(values[field[1]]), self._burn_in.template))

    def overlay(self, number: int, size: Size) -> SubtitleOverlay:
        """A line that is too long for the picture is made smaller, so that none of it is lost."""
        from font_source_sans_pro import SourceSansProSemibold
        from PIL import Image, ImageDraw, ImageFont

        text, unit = self.text(number), max(size[1] // _LINES, _SMALLEST)
        font, margin = ImageFont.truetype(SourceSansProSemibold, unit), unit // 2
        mask = Image.new("L", (round(font.getlength(text)) + 2 * margin, round(1.4 * unit)))
        ImageDraw.Draw(mask).text((margin, round(1.05 * unit)), text, 255, font, "ls")
        margin = min(margin, min(size) // 8)
        mask.thumbnail((size[0] - 2 * margin, size[1] - 2 * margin))
        ink = np.asarray(mask)
        opacity = (ink + (255 - ink) * (_BOX_OPACITY / 255)).astype(np.uint8)
        return SubtitleOverlay(margin, size[1] - margin - mask.height, np.dstack([ink, ink, ink, opacity]))
