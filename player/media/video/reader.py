"""Reads a video file as a clip."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from player.colour import dolby_vision
from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame
from player.media import container, matroska
from player.media.byte_sources import Location
from player.media.clip import CUT_SHORT, Clip, FrameConversion, OpenOptions
from player.media.pixel_formats import planar_format
from player.media.tracks import choose_audio
from player.media.video.decoder_choice import DecoderChoice
from player.media.video.format_changes import DOLBY_METADATA
from player.media.video.frame_assembly import DecodedFrame, FrameAssembler
from player.media.video.growth import Growth, IndexedStream, is_truncated
from player.media.video.indexing import build_timeline
from player.media.video.previews import Previewer
from player.media.video.probe import probe
from player.media.video.segments import list_tracks, skips_bytes, with_segments
from player.media.video.stream import Stream

_CONTAINERS = {"mov": "MP4 or MOV", "matroska": "Matroska or WebM", "mpegts": "MPEG-TS", "avi": "AVI"}
_INTERLACED_HEIGHTS = (480, 576, 1080)  # Broadcasts of these heights may be interlaced.


class VideoClip(Clip):
    """`notices` may grow as frames are read: damage and missing hardware show only then."""

    sequential = True

    def __init__(self, path: Location, options: OpenOptions) -> None:
        self._path, self._fps = path, options.fps
        self._lock, self._closed = threading.Lock(), False
        self._growth = Growth(path)
        self._stream = Stream(path.absolute() if self._growth.size else path, options.video)
        try:
            with self._naming_errors():
                self._open(options)
        except BaseException:
            self._stream.close()
            raise

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, av.FFmpegError) as error:
            raise InputError(self._path, f"cannot be read: {error.strerror}") from error

    def _open(self, options: OpenOptions) -> None:
        self._stream = stream = with_segments(self._stream)
        self._probe = found = probe(stream)
        self.other_streams = container.other_streams(stream.container)
        truncated = is_truncated(stream)
        self.metadata = container.recording_tags(stream.container, stream.video)
        # A channel's programmes may differ. The filter leaves progressive frames as they are.
        mixed = bool(stream.segments) or (stream.format == "mpegts" and found.size[1] in _INTERLACED_HEIGHTS)
        deinterlace = (found.interlaced or mixed) and options.deinterlace and min(found.size) >= 8
        self._frames = frames = FrameAssembler(self._path, found, options, stream.codec, deinterlace)
        self._previewer = Previewer(frames)
        if frames.formats.reshaped:  # A film that could never be shown is refused now.
            planes = (np.zeros((1, 1), np.uint8),) * 3
            frames.finished(
                DecodedFrame(0, planes, frames.formats.first, found.side_data.get(DOLBY_METADATA))
            )
        timeline = build_timeline(stream, found, truncated, options.approximate_index)
        if self._fps == timeline.rate:
            self._fps = None
        self._adopt(IndexedStream(stream, timeline, truncated), options.hardware_decoding)
        self.notices = (
            tuple(f"{self._path.name}: {notice}" for notice in self._initial_notices()) + self.notices
        )

    def _adopt(self, indexed: IndexedStream, hardware: bool) -> None:
        """Sets the stream and its timeline, and everything that depends on them."""
        stream, timeline, self._truncated = indexed
        self._stream, self._timeline, formats = stream, timeline, self._frames.formats
        self._previewer.follow((stream, timeline))
        self._end = len(timeline) - timeline.lost  # It is lowered once the file is found to stop early.
        starts = [segment.begins for segment in stream.segments[1:]]
        formats.joins = np.searchsorted(timeline.timestamps, starts).tolist()
        self.video_tracks = container.video_tracks(
            stream.container, stream.path, float(timeline.start), stream.video, stream.demuxer.programme()
        )
        self._audio, subtitles = list_tracks(stream, float(timeline.start))
        if not self._fps:
            self.audio_tracks, self.audio_track = self._audio, choose_audio(self._audio)
            self.subtitle_tracks = subtitles
            duration = float(timeline.time_of(len(timeline)))
            self.chapters = container.chapters(stream.container, float(timeline.start), duration)
        self._decoders = DecoderChoice(stream, self._probe, timeline, self._frames, hardware)
        first = formats.first
        self.info = ClipInfo(
            self._path.name,
            *first.converter.size,
            frames=len(timeline),
            fps=self._fps or timeline.mean_rate,
            pixel_aspect=first.pixel_aspect,
            transfer=first.colour.transfer,
            peak=first.colour.peak,
            bt1886=first.colour.bt1886,
        )

    @property
    def notices(self) -> tuple[str, ...]:
        return self._frames.notices

    @notices.setter
    def notices(self, notices: tuple[str, ...]) -> None:
        self._frames.notices = notices

    @property
    def decoder_name(self) -> str:  # type: ignore[override]
        return self._decoders.name

    def switch_to_hardware(self, number: int, expected: Frame, convert: FrameConversion = copy) -> bool:
        def is_expected(frame: Frame) -> bool:
            return all(map(np.array_equal, convert(frame).planes, expected.planes))

        return self._decoders.switch_to_hardware(number, is_expected, self._lock)

    @property
    def _rotation(self) -> float:
        """Gives degrees anticlockwise."""
        a, b, c, d = self._probe.display_matrix
        return round(-math.degrees(math.atan2(b / (math.hypot(b, d) or 1), a / (math.hypot(a, c) or 1))), 2)

    def _initial_notices(self) -> list[str]:
        notices = list(self._frames.formats.first.colour.guesses)
        if self._truncated:
            notices.append(CUT_SHORT)
        if self._timeline.approximate:
            notices.append("its frame rate varies, so its frame numbers are estimates")
        for track in self._audio:
            if track.layout.endswith(" channels"):
                notices.append(
                    f"audio track {track.number} has {track.layout} and no layout; the first two are used"
                )
        if skips_bytes(self._stream.segments):
            notices.append("a part of the recording holds no video that can be read, and is skipped")
        if self._stream.format == "matroska" and matroska.has_ordered_chapters(self._stream.demuxer.source):
            notices.append("the order of its ordered chapters is not followed; all of it is shown, as stored")
        if not self.audio_track and not all(track.other_programme for track in self._audio):
            why = "--fps changes the timing" if self._fps else "its codec cannot be decoded"
            notices.append(f"no audio, because {why}")
        if self._fps and (self._stream.container.streams.subtitles or self._stream.container.chapters()):
            notices.append("no subtitles or chapters of its own, because --fps changes the timing")
        if self._probe.interlaced and not self._frames.deinterlace:
            notices.append("the video is interlaced; both fields are shown together")
        if self._probe.stereo:
            notices.append(f"the video is stereoscopic ({self._probe.stereo}), and is shown as stored")
        if self._rotation % 90:
            notices.append("its rotation is rounded to a quarter turn")
        return notices

    def files(self) -> list[Path]:
        return [self._path] if isinstance(self._path, Path) else []

    @property
    def side_data(self) -> frozenset[str]:
        return frozenset(self._frames.side_data)

    @property
    def timecode(self) -> str | None:
        return self.metadata.get("timecode")

    @property
    def url(self) -> str | None:
        return None if isinstance(self._path, Path) else str(self._path)

    def describe(self) -> dict[str, object]:
        stream, audio = self._stream, choose_audio(self._audio)
        facts: dict[str, object] = {
            "format": f"{_CONTAINERS.get(stream.format, stream.format)} video",
            "codec": stream.codec,
            "pixel_format": planar_format(self._probe.pixel_format).name,
            "bit_depth": self._frames.formats.first.converter.pixels.depth,
            **self._frames.formats.first.colour.describe(),
            "dolby_vision": dolby_vision.profile_name(self._probe.dolby),
            "rotation": self._rotation or None,
            "interlaced": self._probe.interlaced or None,
            "stereo": self._probe.stereo,
            "variable_rate": not (self._fps or self._timeline.rate) or self._timeline.approximate,
            "segments": len(stream.segments) or None,
            "sound": audio.codec if audio else None,
        }
        return {name: fact for name, fact in facts.items() if fact is not None}

    def time_of(self, number: int) -> Fraction:
        return super().time_of(number) if self._fps else self._timeline.time_of(number)

    def number_at(self, seconds: float) -> int:
        return super().number_at(seconds) if self._fps else self._timeline.number_at(seconds)

    def segment_at(self, number: int) -> ClipInfo:
        first, found = self._frames.formats.run_at(number)
        if first == 0 and found is self._frames.formats.first:
            return self.info
        colour = found.colour
        return replace(
            self.info,
            first_frame=first,
            pixel_aspect=found.pixel_aspect,
            transfer=colour.transfer,
            peak=colour.peak,
            bt1886=colour.bt1886,
        )

    @property
    def growing(self) -> bool:
        return self._growth.recent

    def refresh(self) -> bool:
        known = IndexedStream(self._stream, self._timeline, self._truncated)
        with self._naming_errors():
            if self._closed or not (longer := self._growth.extended(known, self._probe)):
                return False
        with self._lock:
            if self._closed:
                longer.stream.close()
                return False
            self._decoders.close()
            self._adopt(longer, self._decoders.wants_hardware)
        return True

    def read(self, number: int) -> Frame:
        if number not in self.info.numbers:
            raise InputError(self._path, f"has no frame {number}; its frames are 0-{self.info.last_frame}")
        with self._lock:
            decoded = self._find(number) if number < self._end and not self._closed else None
            if decoded is None:
                raise InputError(self._path, f"frame {number} {self._fault()}")
        return self._frames.finished(decoded)

    def read_realtime(self, number: int, hurry: bool) -> tuple[int, Frame]:
        with self._lock:
            if hurry:
                self._decoders.leave_slow_hardware()
            usable = 0 <= number < self._end and not self._closed
            decoded = self._decoders.seeker.next_towards(number, hurry) if usable else None
        return (decoded.number, self._frames.finished(decoded)) if decoded else (number, self.read(number))

    def preview(self, number: int) -> tuple[int, Frame]:
        number = min(max(number, 0), max(self._end - 1, 0))
        if self._closed or not (decoded := self._previewer.key_frame(number)):
            raise InputError(self._path, f"frame {number} {self._fault()}")
        return decoded.number, self._frames.finished(decoded)

    def close(self) -> None:
        self._closed = True
        self._decoders.interrupt()
        self._previewer.interrupt()
        with self._lock:
            self._decoders.close()
            self._previewer.follow(None)

    def _find(self, number: int) -> DecodedFrame | None:
        decoders, seeker, notice_once = self._decoders, self._decoders.seeker, self._frames.notice_once
        decoded = seeker.find(number)
        if decoded is None and decoders.in_hardware and not self._closed:
            decoders.fall_back()
            decoded = seeker.find(number)
        if self._truncated and seeker.ended_at is not None:
            self._end = min(self._end, seeker.ended_at)
        if (crowded := decoders.software.crowded_at) is not None and not self._timeline.approximate:
            notice_once("its frame rate rises", f"near frame {crowded}, where some frames are left out")
        # After a cut, frames may lack their key frame.
        has_gaps = self._timeline.estimated or self._stream.segments
        held = decoded is None and has_gaps and (decoded := seeker.last_before(number))
        if held and not self._timeline.approximate:
            notice_once("the file lacks", f"frame {number}; in such gaps the frame before stays on screen")
        return decoded

    def _fault(self) -> str:
        if self._closed:
            return "was not read, because the clip is closed"
        if self._truncated:
            return "is missing: the file is cut short"
        last_error = self._stream.last_error
        return "is damaged or missing" + (f" ({last_error})" if last_error else "")
