"""A video file as a clip."""

import threading
from fractions import Fraction
from pathlib import Path

import numpy as np

from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame, Layout
from player.media.clip import Clip, OpenOptions
from player.media.video import dolby
from player.media.video.colour import colour_of
from player.media.video.cursor import Cursor
from player.media.video.decoder import Decoded, Decoder
from player.media.video.indexing import build_timeline, is_cut_short
from player.media.video.pixels import Planes, orientation_of, planar_format, rotation_of
from player.media.video.probe import Probe, probe
from player.media.video.sound import soundtrack_of

_CONTAINERS = {"mov": "MP4 or MOV", "matroska": "Matroska or WebM", "mpegts": "MPEG-TS", "avi": "AVI"}


def _pixel_aspect(found: Probe, transposed: bool) -> float:
    width, _, height = found.first.field("sar").partition("/")
    aspect = int(width) / int(height) if width.isdigit() and height.isdigit() and int(height) else 0
    if not 0.1 <= aspect <= 10:
        return 1.0
    return 1 / aspect if transposed else aspect


class VideoClip(Clip):
    """`notices` may grow as frames are read: damage and missing hardware show only then."""

    sequential = True

    def __init__(self, path: Path, options: OpenOptions) -> None:
        self._path, self._fps = path, options.fps
        self._probe = found = probe(path)
        try:
            self._cut_short = is_cut_short(found)
            self._timeline = build_timeline(found, self._cut_short)
            orientation = orientation_of(found)
        except OSError as error:
            raise InputError(path, f"cannot be read: {error.strerror}") from error
        pixels = planar_format(found.first.field("fmt"))
        self._planes = Planes(pixels, found.size, orientation, found.first.field("cl"))
        self._reshaped = dolby.needs_reshaping(found)
        self._colour = colour_of(found, pixels, options, self._reshaped)
        self._signal = self._colour.signal(self._planes)
        self.info = ClipInfo(
            path.name,
            *self._planes.size,
            frames=len(self._timeline),
            fps=options.fps or self._timeline.mean_rate,
            pixel_aspect=_pixel_aspect(found, orientation.transpose),
            transfer=self._colour.transfer,
            peak=self._colour.peak,
        )
        if self._fps == self._timeline.rate:
            self._fps = None
        if not self._fps:
            self.soundtrack = soundtrack_of(found, float(self._timeline.start))
        self.notices = tuple(f"{path.name}: {notice}" for notice in self._remarks())

        self._decoder = Decoder(
            found, self._timeline, self._planes, options.hardware_decoding, self._cut_short
        )
        self._cursor = Cursor(self._decoder, self._timeline, self._planes.nbytes, self._remark_on)
        self._lock = threading.Lock()
        self._closed = False
        self._end = len(self._timeline) - self._timeline.lost  # lowered once the file is found to stop early
        if self._reshaped:  # refuse now what could never be shown
            self._frame(Decoded(0, np.zeros(self._planes.nbytes, np.uint8), found.first, False))

    def _remarks(self) -> list[str]:
        remarks = list(self._colour.guesses)
        if self._cut_short:
            remarks.append("the file is cut short, so its last frames are missing")
        if self._probe.audio and not self.soundtrack:
            why = (
                "--fps changes the timing" if self._fps else f"{self._probe.audio[0].codec} cannot be decoded"
            )
            remarks.append(f"no sound, because {why}")
        if self._probe.interlaced:
            remarks.append("the video is interlaced; both fields are shown together")
        if (rotation_of(self._probe) or 0) % 90:
            remarks.append("its rotation is rounded to a quarter turn")
        return remarks

    def files(self) -> list[Path]:
        return [self._path]

    def describe(self) -> dict[str, object]:
        found, audio = self._probe, self._probe.playable_audio
        facts: dict[str, object] = {
            "format": f"{_CONTAINERS.get(found.container, found.container)} video",
            "codec": found.video.codec,
            "pixel_format": self._planes.pixels.name,
            "bit_depth": self._planes.pixels.depth,
            **self._colour.describe(),
            "dolby_vision": dolby.profile_of(found),
            "rotation": rotation_of(found) or None,
            "variable_rate": not (self._fps or self._timeline.rate),
            "sound": audio.codec if audio else None,
        }
        return {name: fact for name, fact in facts.items() if fact is not None}

    def time_of(self, number: int) -> Fraction:
        return super().time_of(number) if self._fps else self._timeline.time_of(number)

    def number_at(self, seconds: float) -> int:
        return super().number_at(seconds) if self._fps else self._timeline.number_at(seconds)

    def read(self, number: int) -> Frame:
        if number not in self.info.numbers:
            raise InputError(self._path, f"has no frame {number}; its frames are 0-{self.info.last_frame}")
        with self._lock:
            decoded = self._find(number) if number < self._end and not self._closed else None
            if decoded is None:
                raise InputError(self._path, f"frame {number} {self._fault(number)}")
        return self._frame(decoded)

    def close(self) -> None:
        self._closed = True
        self._decoder.interrupt()
        with self._lock:
            self._cursor.reset()

    def _frame(self, decoded: Decoded) -> Frame:
        frame = Frame(Layout.VIDEO, self._planes.split(decoded.data), self._colour.to_light, self._signal)
        if not self._reshaped:
            return frame
        try:
            return dolby.reshape(frame, decoded.report.text, self._planes.pixels.depth)
        except dolby.ReshapingError as error:
            cause = f"frame {decoded.number} is Dolby Vision with no ordinary base layer, and {error}"
            raise InputError(self._path, cause) from None

    def _find(self, number: int) -> Decoded | None:
        decoded = self._cursor.find(number)
        if decoded is None and self._decoder.hardware and not self._closed:
            self._use_software()
            self._cursor.reset()
            decoded = self._cursor.find(number)
        if self._cut_short and self._cursor.ended_at is not None:
            self._end = min(self._end, self._cursor.ended_at)
        if decoded is None and self._timeline.estimated and (decoded := self._cursor.last_before(number)):
            self._notice_once(
                "the file lacks", f"frame {number}; in such gaps the frame before stays on screen"
            )
        return decoded

    def _remark_on(self, decoded: Decoded) -> None:
        if decoded.near_damage:
            self._notice_once("damaged data", f"near frame {decoded.number} was patched over by the decoder")
        # Hardware hands back interleaved chroma, so the format tells whether FFmpeg fell back by itself.
        if self._decoder.hardware and decoded.report.field("fmt") == self._probe.first.field("fmt"):
            self._use_software()

    def _use_software(self) -> None:
        self._decoder.hardware = False
        self._notice_once("hardware decoding", "is not available for this video; decoding in software")

    def _notice_once(self, subject: str, rest: str) -> None:
        opening = f"{self._path.name}: {subject}"
        if not any(notice.startswith(opening) for notice in self.notices):
            self.notices += (f"{opening} {rest}",)

    def _fault(self, number: int) -> str:
        if self._closed:
            return "was not read, because the clip is closed"
        if self._cut_short:
            return "is missing: the file is cut short"
        if self._decoder.status < 0:
            return f"was not decoded: FFmpeg was ended by signal {-self._decoder.status}"
        complaint = self._decoder.complaint
        return "is damaged or missing" + (f" ({complaint})" if complaint else "")
