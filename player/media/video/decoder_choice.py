"""Switches a video between software and hardware decoding."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing, suppress
from itertools import islice

from player.core.errors import HdrplayError
from player.core.frame import Frame
from player.media.clip import Clip
from player.media.video import hardware_decoding
from player.media.video.decoder import Decoder
from player.media.video.decoder_pace import TIMED_FRAMES, DecoderPace
from player.media.video.frame_assembly import DecodedFrames, FrameAssembler
from player.media.video.hardware_decoding import VaapiDecoder
from player.media.video.probe import StreamProbe
from player.media.video.seeking import FrameSeeker
from player.media.video.segments import MPEG_SYSTEMS
from player.media.video.stream import SkipRule, Stream
from player.media.video.timeline import Timeline


class DecoderChoice:
    """Owns the decoders for one timeline, and the seeker over whichever of them is in use."""

    def __init__(
        self, stream: Stream, probe: StreamProbe, timeline: Timeline, frames: FrameAssembler, hardware: bool
    ) -> None:
        self._probe, self._timeline, self._frames = probe, timeline, frames
        self.wants_hardware = hardware
        self.software = Decoder(stream, timeline, every_frame=frames.formats.reshaped)
        self._hardware: Decoder | VaapiDecoder | None = None
        self._pace = DecoderPace()
        self._pace_to_beat: float | None = None  # Software had this pace when hardware took over.
        self.name = Clip.decoder_name
        self.seeker = FrameSeeker(self._frames_from, timeline, frames.formats.first.converter.nbytes)
        if hardware:
            if found := self._open_hardware():
                self._hardware, self.name = found
            else:
                self.fall_back()

    @property
    def in_hardware(self) -> bool:
        return self._hardware is not None

    def switch_to_hardware(
        self, number: int, check: Callable[[Frame], bool], lock: AbstractContextManager[object]
    ) -> bool:
        """Tries the hardware while software decoding goes on, and holds the readers' lock only to switch.

        It must give the frame that `check` expects, and be faster than software has lately been.
        """
        if self.in_hardware or not (found := self._open_hardware()):
            return False
        decoder, stream, switched = found[0], self.software.stream, False
        if isinstance(decoder, VaapiDecoder) and stream.format in MPEG_SYSTEMS:
            return False  # A broadcast may change its colour tags, which VA-API's frames do not carry.
        pace, to_beat = DecoderPace(), self._pace.seconds_a_frame
        try:
            # The trial skips what it can, as the late software decoder does.
            frames = pace.timed(self._frames.frames_from(decoder, number, self._skips_after(number)))
            with suppress(HdrplayError, OSError), closing(frames):
                if (first := next(frames, None)) is not None and check(self._frames.finished(first)):
                    for _ in islice(frames, TIMED_FRAMES if to_beat else 0):
                        pass
                    switched = not pace.is_slower_than(to_beat)
            with lock:
                # The stream stops when the clip is closed, or when a longer timeline replaces this one.
                if switched := switched and not stream.stopped:
                    self.seeker.reset()
                    (self._hardware, self.name), self.wants_hardware = found, True
                    self._pace, self._pace_to_beat = DecoderPace(), to_beat
        finally:
            if not switched and isinstance(decoder, Decoder):
                decoder.stream.close()
        return switched

    def leave_slow_hardware(self) -> None:
        """Call it while playback is late. Hardware that the user asked for has no pace to beat, and stays."""
        if self.in_hardware and self._pace.is_slower_than(self._pace_to_beat):
            self.wants_hardware = False
            self.fall_back("is slower than software for this video")

    def fall_back(self, why: str = "is not available for this video") -> None:
        self._close_hardware()
        self.name, self._pace = Clip.decoder_name, DecoderPace()
        self._frames.notice_once("hardware decoding", f"{why}; decoding in software")

    def interrupt(self) -> None:
        for decoder in filter(None, (self.software, self._hardware)):
            decoder.interrupt()

    def close(self) -> None:
        self._close_hardware()
        self.software.stream.close()

    def _close_hardware(self) -> None:
        self.seeker.reset()
        if isinstance(self._hardware, Decoder):
            self._hardware.stream.close()
        self._hardware = None

    def _frames_from(self, first: int, skips: SkipRule) -> DecodedFrames:
        return self._pace.timed(self._frames.frames_from(self._hardware or self.software, first, skips))

    def _skips_after(self, number: int) -> SkipRule:
        return lambda pts: self._timeline.number_of(pts) > number

    def _open_hardware(self) -> tuple[Decoder | VaapiDecoder, str] | None:
        """Gives a hardware decoder and its name, if there is one for this video."""
        stream, timeline, reshaped = self.software.stream, self._timeline, self._frames.formats.reshaped
        if accelerated := hardware_decoding.open_accelerated(stream):
            return Decoder(accelerated[0], timeline, every_frame=reshaped), f"hardware ({accelerated[1]})"
        if VaapiDecoder.supports(stream, self._probe, timeline) and not reshaped:
            return VaapiDecoder(stream, self._probe, timeline, self._frames.deinterlace), "hardware (vaapi)"
        return None
