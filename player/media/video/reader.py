"""A video file as a clip."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from itertools import starmap
from pathlib import Path

import av
import numpy as np

from player.colour import dolby_vision
from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame, Layout
from player.media import container
from player.media.clip import Clip, OpenOptions
from player.media.pixel_formats import planar_format
from player.media.tracks import choose_audio
from player.media.video import hardware_decoding
from player.media.video.colour import colour_of
from player.media.video.decoder import Decoder, NumberedFrame
from player.media.video.frame_conversion import FrameConverter, Orientation
from player.media.video.indexing import build_timeline
from player.media.video.probe import probe, side_data_of
from player.media.video.seeking import DecodedFrame, DecodedFrames, FrameSeeker
from player.media.video.stream import Stream

_CONTAINERS = {"mov": "MP4 or MOV", "matroska": "Matroska or WebM", "mpegts": "MPEG-TS", "avi": "AVI"}
_INTERLACED_HEIGHTS = (480, 576, 1080)
_DOLBY = "DOVI_METADATA"


class VideoClip(Clip):
    """`notices` may grow as frames are read: damage and missing hardware show only then."""

    sequential = True

    def __init__(self, path: Path, options: OpenOptions) -> None:
        self._path, self._fps = path, options.fps
        self._lock, self._preview_lock = threading.Lock(), threading.Lock()
        self._closed = False
        self._stream = Stream(path.absolute() if path.is_file() else path)
        self._previewer: Decoder | None = None
        try:
            self._open(options)
        except BaseException as error:
            self._stream.close()
            if isinstance(error, OSError | av.FFmpegError):
                raise InputError(path, f"cannot be read: {error.strerror}") from error
            raise

    def _open(self, options: OpenOptions) -> None:
        stream, path = self._stream, self._path
        self._probe = found = probe(stream)
        self._truncated = container.is_truncated(stream.container, stream.video, path)
        self._timeline = timeline = build_timeline(stream, found, self._truncated)
        self._end = len(timeline) - timeline.lost  # lowered once the file is found to stop early
        # A channel's programmes may differ. The filter leaves progressive frames as they are.
        broadcast = stream.format == "mpegts" and found.size[1] in _INTERLACED_HEIGHTS
        self._deinterlace = (found.interlaced or broadcast) and options.deinterlace and min(found.size) >= 8
        narrowed = found.widened_chroma and self._deinterlace
        pixels = planar_format(found.pixel_format.replace("422", "420") if narrowed else found.pixel_format)
        orientation = Orientation.from_matrix(*found.display_matrix)
        self._converter = FrameConverter(
            pixels, found.size, orientation, (found.siting[0], 0.5) if narrowed else found.siting
        )
        self._reshaped = dolby_vision.needs_reshaping(found.dolby, found.side_data.get(_DOLBY))
        self._colour = colour_of(found, self._converter.pixels, options, self._reshaped)
        self._signal = self._colour.signal(self._converter)
        if self._reshaped:  # refuse now what could never be shown
            self._frame(DecodedFrame(0, (np.zeros((1, 1), np.uint8),) * 3, found.side_data.get(_DOLBY)))
        self.info = ClipInfo(
            path.name,
            *self._converter.size,
            frames=len(timeline),
            fps=options.fps or timeline.mean_rate,
            pixel_aspect=1 / found.pixel_aspect if orientation.transpose else found.pixel_aspect,
            transfer=self._colour.transfer,
            peak=self._colour.peak,
        )
        if self._fps == timeline.rate:
            self._fps = None
        start = float(timeline.start)
        self._audio = container.audio_tracks(stream.container, stream.path, start)
        if not self._fps:
            self.audio_tracks, self.audio_track = self._audio, choose_audio(self._audio)
            self.subtitle_tracks = container.subtitle_tracks(stream.container, stream.path, start)
            self.chapters = container.chapters(
                stream.container, start, float(timeline.time_of(len(timeline)))
            )
        self.notices = tuple(f"{path.name}: {notice}" for notice in self._initial_notices())

        self._software = Decoder(stream, timeline, every_frame=self._reshaped)
        self._decoder: Decoder | hardware_decoding.VaapiDecoder = self._software
        if options.hardware_decoding:
            if open_accelerated := hardware_decoding.open_accelerated(stream.path):
                self._decoder = Decoder(open_accelerated, timeline, every_frame=self._reshaped)
            elif hardware_decoding.VaapiDecoder.supports(found, timeline) and not self._reshaped:
                self._decoder = hardware_decoding.VaapiDecoder(stream, found, timeline, self._deinterlace)
            else:
                self._use_software()
        self._seeker = FrameSeeker(self._frames_from, timeline, self._converter.nbytes)

    @property
    def _rotation(self) -> float:
        """Degrees anticlockwise."""
        a, b, c, d = self._probe.display_matrix
        return round(-math.degrees(math.atan2(b / (math.hypot(b, d) or 1), a / (math.hypot(a, c) or 1))), 2)

    def _initial_notices(self) -> list[str]:
        notices = list(self._colour.guesses)
        if self._truncated:
            notices.append("the file is cut short, so its last frames are missing")
        if self._audio and not self.audio_track:
            why = "--fps changes the timing" if self._fps else "its codec cannot be decoded"
            notices.append(f"no audio, because {why}")
        if self._fps and (self._stream.container.streams.subtitles or self._stream.container.chapters()):
            notices.append("no subtitles or chapters of its own, because --fps changes the timing")
        if self._probe.interlaced and not self._deinterlace:
            notices.append("the video is interlaced; both fields are shown together")
        if self._rotation % 90:
            notices.append("its rotation is rounded to a quarter turn")
        return notices

    def files(self) -> list[Path]:
        return [self._path]

    def describe(self) -> dict[str, object]:
        stream, audio = self._stream, choose_audio(self._audio)
        facts: dict[str, object] = {
            "format": f"{_CONTAINERS.get(stream.format, stream.format)} video",
            "codec": stream.codec,
            "pixel_format": planar_format(self._probe.pixel_format).name,
            "bit_depth": self._converter.pixels.depth,
            **self._colour.describe(),
            "dolby_vision": dolby_vision.profile_name(self._probe.dolby),
            "rotation": self._rotation or None,
            "interlaced": self._probe.interlaced or None,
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

    def preview(self, number: int) -> tuple[int, Frame]:
        number = min(max(number, 0), max(self._end - 1, 0))
        with self._preview_lock:
            if not self._closed:
                self._previewer = self._previewer or Decoder(
                    Stream(self._stream.path, threaded=False), self._timeline
                )
                if key := self._previewer.key_frame(number):
                    decoded = next(self._converted(iter([key])))
                    return decoded.number, self._frame(decoded)
        raise InputError(self._path, f"frame {number} {self._fault(number)}")

    def close(self) -> None:
        self._closed = True
        for decoder in (self._decoder, self._previewer):
            if decoder:
                decoder.interrupt()
        with self._lock, self._preview_lock:
            self._seeker.reset()
            for decoder in (self._software, self._decoder, self._previewer):
                if isinstance(decoder, Decoder):
                    decoder.stream.close()

    def _frames_from(self, first: int) -> DecodedFrames:
        frames = self._decoder.frames_from(max(first - self._deinterlace, 0))
        with closing(self._converted(frames)) as finished:
            yield from (decoded for decoded in finished if decoded.number >= first)

    def _converted(self, frames: Iterator[NumberedFrame]) -> DecodedFrames:
        def labelled(number: int, frame: av.VideoFrame) -> tuple[tuple[int, bytes | None], av.VideoFrame]:
            if frame.is_corrupt:
                self._notice_once("damaged data", f"near frame {number} was patched over by the decoder")
            return (number, side_data_of(frame).get(_DOLBY) if self._reshaped else None), frame

        try:
            for (number, metadata), planes in self._converter.upright(
                starmap(labelled, frames), self._deinterlace
            ):
                yield DecodedFrame(number, planes, metadata)
        except av.FFmpegError as error:
            raise InputError(self._path, f"holds a frame that cannot be shown: {error.strerror}") from error

    def _frame(self, decoded: DecodedFrame) -> Frame:
        frame = Frame(Layout.VIDEO, decoded.planes, self._colour.to_light, self._signal)
        if not self._reshaped:
            return frame
        try:
            return dolby_vision.reshape(frame, decoded.dolby, self._converter.pixels.depth)
        except dolby_vision.ReshapingError as error:
            cause = f"frame {decoded.number} is Dolby Vision with no ordinary base layer, and {error}"
            raise InputError(self._path, cause) from None

    def _find(self, number: int) -> DecodedFrame | None:
        decoded = self._seeker.find(number)
        if decoded is None and self._decoder is not self._software and not self._closed:
            self._seeker.reset()
            self._use_software()
            decoded = self._seeker.find(number)
        if self._truncated and self._seeker.ended_at is not None:
            self._end = min(self._end, self._seeker.ended_at)
        if decoded is None and self._timeline.estimated and (decoded := self._seeker.last_before(number)):
            self._notice_once(
                "the file lacks", f"frame {number}; in such gaps the frame before stays on screen"
            )
        return decoded

    def _use_software(self) -> None:
        self._decoder = self._software
        self._notice_once("hardware decoding", "is not available for this video; decoding in software")

    def _notice_once(self, subject: str, rest: str) -> None:
        opening = f"{self._path.name}: {subject}"
        if not any(notice.startswith(opening) for notice in self.notices):
            self.notices += (f"{opening} {rest}",)

    def _fault(self, number: int) -> str:
        if self._closed:
            return "was not read, because the clip is closed"
        if self._truncated:
            return "is missing: the file is cut short"
        last_error = self._stream.last_error
        return "is damaged or missing" + (f" ({last_error})" if last_error else "")
