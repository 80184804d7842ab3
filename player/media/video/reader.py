"""A video file as a clip."""

import math
import threading
import time
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path

import av
import numpy as np

from player.colour import dolby_vision
from player.core.errors import HdrplayError, InputError
from player.core.frame import ClipInfo, Frame, Layout
from player.media import cicp, container, matroska
from player.media.byte_sources import Location, local_size
from player.media.clip import Clip, OpenOptions
from player.media.pixel_formats import planar_format
from player.media.tracks import choose_audio
from player.media.video import hardware_decoding
from player.media.video.alpha import over_black
from player.media.video.decoder import Decoder, NumberedFrame
from player.media.video.format_changes import DOLBY_METADATA, FormatTracker, VideoFormat
from player.media.video.indexing import build_timeline, extend_timeline
from player.media.video.pixel_aspect import PixelAspectReader
from player.media.video.probe import probe, side_data_of
from player.media.video.seeking import DecodedFrame, DecodedFrames, FrameSeeker
from player.media.video.segments import MPEG_SYSTEMS, list_tracks, skips_bytes, with_segments
from player.media.video.stream import Stream
from player.media.video.timeline import Timeline

_CONTAINERS = {"mov": "MP4 or MOV", "matroska": "Matroska or WebM", "mpegts": "MPEG-TS", "avi": "AVI"}
_INTERLACED_HEIGHTS = (480, 576, 1080)
_STILL_GROWING = 10.0  # seconds after a file last grew


class VideoClip(Clip):
    """`notices` may grow as frames are read: damage and missing hardware show only then."""

    sequential = True

    def __init__(self, path: Location, options: OpenOptions) -> None:
        self._path, self._options, self._fps = path, options, options.fps
        self._lock, self._preview_lock = threading.Lock(), threading.Lock()
        self._closed, self._grew_at = False, -math.inf
        self._size = local_size(path)
        self._stream = Stream(path.absolute() if self._size else path, options.video)
        self._previewer: Decoder | None = None
        try:
            with self._naming_errors():
                self._open()
        except BaseException:
            self._stream.close()
            raise

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, av.FFmpegError) as error:
            raise InputError(self._path, f"cannot be read: {error.strerror}") from error

    def _open(self) -> None:
        self._stream = stream = with_segments(self._stream)
        self._probe = found = probe(stream)
        self._side_data = set(found.side_data)
        self.other_streams = container.other_streams(stream.container)
        self._truncated = container.is_truncated(stream.container, stream.video, stream.demuxer.source)
        self.metadata = container.recording_tags(stream.container, stream.video)
        # A channel's programmes may differ. The filter leaves progressive frames as they are.
        mixed = bool(stream.segments) or (stream.format == "mpegts" and found.size[1] in _INTERLACED_HEIGHTS)
        self._deinterlace = (found.interlaced or mixed) and self._options.deinterlace and min(found.size) >= 8
        self._formats = FormatTracker(found, self._options, stream.codec, self._deinterlace)
        if self._formats.reshaped:  # refuse now what could never be shown
            planes = (np.zeros((1, 1), np.uint8),) * 3
            self._frame(DecodedFrame(0, planes, self._formats.first, found.side_data.get(DOLBY_METADATA)))
        timeline = build_timeline(stream, found, self._truncated, self._options.approximate_index)
        if self._fps == timeline.rate:
            self._fps = None
        self._set_timeline(timeline)
        self.notices = (
            tuple(f"{self._path.name}: {notice}" for notice in self._initial_notices()) + self.notices
        )

    def _set_timeline(self, timeline: Timeline) -> None:
        """With all that depends on it."""
        stream, first, reshaped = self._stream, self._formats.first, self._formats.reshaped
        self._timeline = timeline
        self._end = len(timeline) - timeline.lost  # lowered once the file is found to stop early
        self._joins = np.searchsorted(timeline.timestamps, [each.begins for each in stream.segments[1:]])
        self.video_tracks = container.video_tracks(
            stream.container, stream.path, float(timeline.start), stream.video, stream.demuxer.programme()
        )
        self._audio, subtitles = list_tracks(stream, float(timeline.start))
        if not self._fps:
            self.audio_tracks, self.audio_track = self._audio, choose_audio(self._audio)
            self.subtitle_tracks = subtitles
            duration = float(timeline.time_of(len(timeline)))
            self.chapters = container.chapters(stream.container, float(timeline.start), duration)
        self._software = Decoder(stream, timeline, every_frame=reshaped)
        self._decoder: Decoder | hardware_decoding.VaapiDecoder = self._software
        if self._options.hardware_decoding:
            if found := self._hardware_decoder():
                self._decoder, self.decoder_name = found
            else:
                self._use_software()
        self._seeker = FrameSeeker(self._frames_from, timeline, first.converter.nbytes)
        self.info = ClipInfo(
            self._path.name,
            *first.converter.size,
            frames=len(timeline),
            fps=self._fps or timeline.mean_rate,
            pixel_aspect=first.pixel_aspect,
            transfer=first.colour.transfer,
            peak=first.colour.peak,
        )

    def _hardware_decoder(self) -> tuple[Decoder | hardware_decoding.VaapiDecoder, str] | None:
        """With its name."""
        stream, timeline, reshaped = self._stream, self._timeline, self._formats.reshaped
        if accelerated := hardware_decoding.open_accelerated(stream):
            return Decoder(accelerated[0], timeline, every_frame=reshaped), f"hardware ({accelerated[1]})"
        if hardware_decoding.VaapiDecoder.supports(stream, self._probe, timeline) and not reshaped:
            return hardware_decoding.VaapiDecoder(
                stream, self._probe, timeline, self._deinterlace
            ), "hardware (vaapi)"
        return None

    def switch_to_hardware(self, number: int, expected: Frame) -> bool:
        timeline = self._timeline
        if self._decoder is not self._software or not (found := self._hardware_decoder()):
            return False
        decoder, switched = found[0], False
        if not isinstance(decoder, Decoder) and self._stream.format in MPEG_SYSTEMS:
            return False  # a broadcast may change its colour tags, which VA-API's route cannot follow
        try:
            with suppress(HdrplayError, OSError), closing(self._frames_from(number, decoder)) as frames:
                planes = self._frame(first).planes if (first := next(frames, None)) else ()
                switched = len(planes) == 3 and all(map(np.array_equal, planes, expected.planes))
            with self._lock:
                if switched := switched and not self._closed and timeline is self._timeline:
                    self._seeker.reset()
                    self._decoder, self.decoder_name = found
                    self._options = replace(self._options, hardware_decoding=True)
                    self._stream.hurried_until = None
        finally:
            if not switched and isinstance(decoder, Decoder):
                decoder.stream.close()
        return switched

    @property
    def _rotation(self) -> float:
        """Degrees anticlockwise."""
        a, b, c, d = self._probe.display_matrix
        return round(-math.degrees(math.atan2(b / (math.hypot(b, d) or 1), a / (math.hypot(a, c) or 1))), 2)

    def _initial_notices(self) -> list[str]:
        notices = list(self._formats.first.colour.guesses)
        if self._truncated:
            notices.append("the file is cut short, so its last frames are missing")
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
        if self._probe.interlaced and not self._deinterlace:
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
        return frozenset(self._side_data)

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
            "bit_depth": self._formats.first.converter.pixels.depth,
            **self._formats.first.colour.describe(),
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
        first, found = self._formats.run_at(number)
        if joins := bisect_right(self._joins, number):
            first = max(first, int(self._joins[joins - 1]))
        if first == 0 and found is self._formats.first:
            return self.info
        colour = found.colour
        return replace(
            self.info,
            first_frame=first,
            pixel_aspect=found.pixel_aspect,
            transfer=colour.transfer,
            peak=colour.peak,
        )

    @property
    def growing(self) -> bool:
        return time.perf_counter() < self._grew_at + _STILL_GROWING

    def refresh(self) -> bool:
        """Follows a recording that is still being written."""
        size, earlier = local_size(self._stream.path), self._stream
        if self._closed or not size or size <= (self._size or size):
            return False
        self._grew_at, stream = time.perf_counter(), Stream(earlier.path, earlier.track)
        try:
            with self._naming_errors():
                stream = with_segments(stream, earlier.segments, self._size or 0)
                truncated = container.is_truncated(stream.container, stream.video, stream.demuxer.source)
                if self._truncated or (stream.segments and not earlier.segments):
                    timeline = build_timeline(stream, self._probe, truncated)
                else:
                    timeline = extend_timeline(stream, self._probe, self._timeline, truncated)
            with self._lock, self._preview_lock:
                if self._closed:
                    return False
                self._close_decoders()
                self._stream, stream, self._size, self._truncated = stream, earlier, size, truncated
                self._set_timeline(timeline)
        finally:
            stream.close()
        return True

    def read(self, number: int) -> Frame:
        if number not in self.info.numbers:
            raise InputError(self._path, f"has no frame {number}; its frames are 0-{self.info.last_frame}")
        with self._lock:
            decoded = self._find(number) if number < self._end and not self._closed else None
            if decoded is None:
                raise InputError(self._path, f"frame {number} {self._fault(number)}")
        return self._frame(decoded)

    def read_realtime(self, number: int, hurry: bool) -> tuple[int, Frame]:
        with self._lock:
            self._stream.hurry = hurry and not self._deinterlace  # which needs each frame's neighbours
            try:
                usable = 0 <= number < self._end and not self._closed
                decoded = self._seeker.next_towards(number, self._was_hurried) if usable else None
            finally:
                self._stream.hurry = False
        return (decoded.number, self._frame(decoded)) if decoded else (number, self.read(number))

    def _was_hurried(self, number: int) -> bool:
        until = self._stream.hurried_until
        return until is not None and number <= self._timeline.number_of(until)

    def preview(self, number: int) -> tuple[int, Frame]:
        number = min(max(number, 0), max(self._end - 1, 0))
        with self._preview_lock:
            if not self._closed:
                self._previewer = self._previewer or Decoder(
                    Stream(
                        self._stream.path, self._stream.track, threaded=False, segments=self._stream.segments
                    ),
                    self._timeline,
                )
                if key := self._previewer.key_frame(number):
                    decoded = next(self._converted(iter([key]), self._previewer))
                    return decoded.number, self._frame(decoded)
        raise InputError(self._path, f"frame {number} {self._fault(number)}")

    def close(self) -> None:
        self._closed = True
        for decoder in (self._decoder, self._previewer):
            if decoder:
                decoder.interrupt()
        with self._lock, self._preview_lock:
            self._close_decoders()

    def _close_decoders(self) -> None:
        self._seeker.reset()
        for decoder in (self._software, self._decoder, self._previewer):
            if isinstance(decoder, Decoder):
                decoder.stream.close()
        self._previewer = None

    def _frames_from(
        self, first: int, decoder: Decoder | hardware_decoding.VaapiDecoder | None = None
    ) -> DecodedFrames:
        decoder = decoder or self._decoder
        frames = decoder.frames_from(max(first - self._deinterlace, 0))
        with closing(self._converted(frames, decoder)) as finished:
            yield from (decoded for decoded in finished if decoded.number >= first)

    def _converted(self, frames: Iterator[NumberedFrame], decoder: object) -> DecodedFrames:
        formats, aspects = self._formats, PixelAspectReader()
        tagged = isinstance(decoder, Decoder) and not formats.reshaped  # VA-API's frames come without tags

        def format_of(numbered: NumberedFrame) -> VideoFormat:
            number, frame = numbered
            segment = bisect_right(self._joins, number)
            return formats.observe(number, segment, frame, aspects) if tagged else formats.first

        def labelled(
            found: VideoFormat, run: Iterator[NumberedFrame]
        ) -> Iterator[tuple[DecodedFrame, av.VideoFrame]]:
            for number, frame in run:
                if frame.is_corrupt:
                    self._notice_once("damaged data", f"near frame {number} was patched over by the decoder")
                self._side_data |= (side_data := side_data_of(frame)).keys()
                dolby = side_data.get(DOLBY_METADATA) if formats.reshaped else None
                yield DecodedFrame(number, (), found, dolby, found.converter.alpha(frame)), frame

        try:
            for found, run in groupby(frames, format_of):
                self._report_format(found)
                for decoded, planes in found.converter.upright(labelled(found, run), self._deinterlace):
                    yield replace(decoded, planes=planes)
        except av.FFmpegError as error:
            raise InputError(self._path, f"holds a frame that cannot be shown: {error.strerror}") from error

    def _report_format(self, found: VideoFormat) -> None:
        first = self._formats.first
        if found.stored_size != first.stored_size:
            sizes = "to {}×{} midway, and is scaled to {}×{}".format(*found.stored_size, *first.stored_size)
            self._notice_once("its size changes", sizes)
        if found.colour.guesses and found.colour.guesses != first.colour.guesses:
            self._notice_once("in a later part,", found.colour.guesses[0])

    def _frame(self, decoded: DecodedFrame) -> Frame:
        found, planes, depth = decoded.format, decoded.planes, decoded.format.converter.pixels.depth
        if decoded.alpha is not None:
            black = cicp.zero_codes(found.colour.matrix, found.colour.range, depth)
            planes = over_black(planes, decoded.alpha, black, found.signal.chroma_step)
        alpha = decoded.alpha if self._options.alpha else None
        frame = Frame(Layout.VIDEO, planes, found.colour.to_light, found.signal, alpha)
        if not self._formats.reshaped:
            return frame
        try:
            return dolby_vision.reshape(frame, decoded.dolby, depth)
        except dolby_vision.ReshapingError as error:
            cause = f"frame {decoded.number} is Dolby Vision with no ordinary base layer, and {error}"
            raise InputError(self._path, cause) from None

    def _find(self, number: int) -> DecodedFrame | None:
        if self._was_hurried(number) and not self._seeker.has(number):
            self._seeker.reset()
        decoded = self._seeker.find(number)
        if decoded is None and self._decoder is not self._software and not self._closed:
            self._seeker.reset()
            self._use_software()
            decoded = self._seeker.find(number)
        if self._truncated and self._seeker.ended_at is not None:
            self._end = min(self._end, self._seeker.ended_at)
        if (crowded := self._software.crowded_at) is not None and not self._timeline.approximate:
            self._notice_once("its frame rate rises", f"near frame {crowded}, where some frames are left out")
        # After a cut, frames may lack their key frame.
        has_gaps = self._timeline.estimated or self._stream.segments
        held = decoded is None and has_gaps and (decoded := self._seeker.last_before(number))
        if held and not self._timeline.approximate:
            self._notice_once(
                "the file lacks", f"frame {number}; in such gaps the frame before stays on screen"
            )
        return decoded

    def _use_software(self) -> None:
        self._decoder, self.decoder_name = self._software, Clip.decoder_name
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
