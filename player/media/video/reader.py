"""A video file as a clip."""

import threading
from collections.abc import Generator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from player.errors import InputError
from player.frame import ClipInfo, Frame, Layout
from player.media.clip import Clip, OpenOptions, Soundtrack
from player.media.video import dolby
from player.media.video.colour import Colour, colour_of
from player.media.video.decoder import Decoded, Decoder
from player.media.video.indexing import build_timeline, is_cut_short
from player.media.video.pixels import Planes, orientation_of, planar_format, rotation_of
from player.media.video.probe import Probe, Source, probe

_RESTART_COST = 12  # frames that decode in the time it takes to start FFmpeg
_RECENT_FRAMES, _RECENT_BYTES = 12, 80 << 20
_CONTAINERS = {"mov": "MP4 or MOV", "matroska": "Matroska or WebM", "mpegts": "MPEG-TS", "avi": "AVI"}


def _pixel_aspect(found: Probe, transposed: bool) -> float:
    width, _, height = found.first.field("sar").partition("/")
    aspect = int(width) / int(height) if width.isdigit() and height.isdigit() and int(height) else 0
    if not 0.1 <= aspect <= 10:
        return 1.0
    return 1 / aspect if transposed else aspect


class VideoClip(Clip):
    """One decoder keeps running for reads in order. A few recent frames serve short steps back."""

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
        self._colour: Colour = colour_of(found, pixels, options, self._reshaped)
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
        if (audio := found.playable_audio) and not self._fps:
            self.soundtrack = Soundtrack(found.source.path, audio.index, float(self._timeline.start))
        self.notices = tuple(f"{path.name}: {notice}" for notice in self._remarks())

        if (
            self._cut_short and found.container == "mov"
        ):  # some decoders would make a picture of half a packet
            found = replace(
                found, source=Source(found.source.path, (*found.source.options, "-fflags", "+discardcorrupt"))
            )
        self._decoder = Decoder(found, self._timeline, self._planes, options.hardware_decoding)
        self._lock = threading.Lock()
        self._closed = False
        self._frames: Generator[Decoded, None, None] | None = None
        self._run = range(0)  # what the running decoder has passed, with or without a frame
        self._end = len(self._timeline) - self._timeline.lost  # lowered once the file is found to stop early
        self._recent: dict[int, Decoded] = {}
        self._capacity = min(max(_RECENT_BYTES // self._planes.nbytes, 2), _RECENT_FRAMES)
        if self._reshaped:
            self._check_reshaping()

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

    def _check_reshaping(self) -> None:
        self._frame(Decoded(0, np.zeros(self._planes.nbytes, np.uint8), self._probe.first, False))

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
            decoded = self._find(number)
            if decoded is None and self._decoder.hardware and not self._closed:
                self._stop()
                self._use_software()
                self._end = len(self._timeline) - self._timeline.lost
                decoded = self._find(number)
            if decoded is None and self._timeline.estimated:
                decoded = self._still_on_screen(number)
            if decoded is None:
                raise InputError(self._path, f"frame {number} {self._fault(number)}")
        return self._frame(decoded)

    def close(self) -> None:
        self._closed = True
        self._decoder.interrupt()
        with self._lock:
            self._stop()
            self._recent.clear()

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
        if number >= self._end or self._closed:
            return None
        if number in self._recent:
            return self._recent[number]
        if self._recent and min(self._recent) < number and number in self._run:
            return None  # the decoder has just passed it over
        position = self._run.stop
        if (
            not self._frames
            or number < position
            or self._timeline.key_before(number) > position + _RESTART_COST
        ):
            self._restart(number)
        try:
            self._advance(number)
        except BaseException:
            self._stop()
            raise
        return self._recent.get(number)

    def _restart(self, number: int) -> None:
        # Someone stepping backwards will want the frames before this one next, and they are decoded anyway.
        if number + 1 in self._recent:
            number = max(number - self._capacity + 1, self._timeline.key_before(number))
        self._stop()
        self._recent.clear()
        self._frames, self._run = self._decoder.frames_from(number), range(number, number)

    def _advance(self, number: int) -> None:
        for decoded in self._frames or ():
            self._remark_on(decoded)
            self._recent[decoded.number] = decoded
            if len(self._recent) > self._capacity:
                del self._recent[min(self._recent)]
            self._run = range(self._run.start, decoded.number + 1)
            if decoded.number >= number:
                return
        if self._decoder.status == 0 and self._cut_short:
            self._end = min(self._end, self._run.stop)
        self._stop()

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

    def _stop(self) -> None:
        if self._frames:
            self._frames.close()
        self._frames, self._run = None, range(0)

    def _still_on_screen(self, number: int) -> Decoded | None:
        """Where an evenly spaced recording dropped frames, the one before stays, as in any player."""
        reach = 1
        while self._frames and not any(earlier < number for earlier in self._recent) and reach <= number:
            reach *= 4
            self._restart(max(number - reach, 0))
            self._advance(number)
        earlier = [earlier for earlier in self._recent if earlier < number]
        if not (earlier and self._frames):
            return None
        self._notice_once("the file lacks", f"frame {number}; in such gaps the frame before stays on screen")
        return self._recent[max(earlier)]

    def _fault(self, number: int) -> str:
        if self._closed:
            return "was not read, because the clip is closed"
        if self._cut_short:
            return "is missing: the file is cut short"
        if self._decoder.status < 0:
            return f"was not decoded: FFmpeg was ended by signal {-self._decoder.status}"
        complaint = self._decoder.complaint
        return "is damaged or missing" + (f" ({complaint})" if complaint else "")
