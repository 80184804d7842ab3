"""Defines `Clip`, the interface of every source, and the options for opening one."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType
from typing import Self

from player.core.frame import ClipInfo, Frame
from player.core.statistics import Measurement
from player.media.tracks import AudioTrack, Chapter, OtherStream, SubtitleTrack, VideoTrack

# So many frames at the end of a growing recording may be cut short, or still to be reordered.
UNFINISHED_FRAMES = 17
CUT_SHORT = "the file is cut short, so its last frames are missing"
TIME_SLACK = 1e-3  # Adding so many seconds keeps a time on its frame, however a container rounded it.

FrameConversion = Callable[[Frame], Frame]


@dataclass(frozen=True)
class OpenOptions:
    """Holds a user's overrides of what a source says about itself."""

    fps: Fraction | None = None
    layer: str | None = None
    video: int | None = None  # Video tracks count from 1.
    transfer: str | None = None  # It is pq, hlg, sdr or linear.
    primaries: str | None = None
    range: str | None = None  # It is limited or full.
    # This names a space of the OpenColorIO config, in place of transfer and primaries.
    colourspace: str | None = None
    hardware_decoding: bool = False
    deinterlace: bool = True
    # The index may be approximate where an exact one would mean fetching a whole file from a server.
    approximate_index: bool = False
    # A pipe, or a server without ranges, opens as soon as it can and then grows. Otherwise it is waited for.
    while_arriving: bool = False
    alpha: bool = False  # Frames keep their alpha, for the window to show.


class Clip(ABC):
    """Holds numbered frames. `read` may be called from several threads at once."""

    info: ClipInfo
    video_tracks: tuple[VideoTrack, ...] = ()  # Cover art is left out.
    audio_track: AudioTrack | None = None  # Play starts with this track.
    audio_tracks: tuple[AudioTrack, ...] = ()
    subtitle_tracks: tuple[SubtitleTrack, ...] = ()  # These lie inside the file.
    other_streams: tuple[OtherStream, ...] = ()
    chapters: tuple[Chapter, ...] = ()
    metadata: Mapping[str, str] = MappingProxyType({})  # These are the container's tags, such as the date.
    sequential = False  # Reading in order, from one thread, is far cheaper than jumping about.
    notices: tuple[str, ...] = ()  # A user should hear once of these guesses and limits.
    decoder_name = "software"  # The playback overlay shows it.
    opened_at: int | None = None  # This frame's file was named, and its whole sequence was opened.
    reopen: Callable[[], "Clip"]  # It opens the source again, with a decoder of its own. `open_clip` sets it.

    @abstractmethod
    def read(self, number: int) -> Frame:
        """Raises `InputError`, naming the frame, if it is missing, damaged or of another size."""

    @abstractmethod
    def files(self) -> list[Path]:
        """Lists every file the clip reads, so that no output replaces one."""

    @abstractmethod
    def describe(self) -> dict[str, object]:
        """Gives facts for `hdrplay info` beyond `info`, as JSON values: format, layers, colour, guesses."""

    def read_realtime(self, number: int, hurry: bool) -> tuple[int, Frame]:
        """Gives the next frame on the way to this one, and its number, for playback that will not wait.

        With `hurry`, frames that no other refers to may go undecoded, so that number can also be later.
        """
        return number, self.read(number)

    def switch_to_hardware(self, number: int, expected: Frame, convert: FrameConversion = copy) -> bool:
        """Switches only if a hardware decoder gives that very frame. `read` may go on meanwhile.

        A wrapper that changes the pixels passes `convert`, which does the same to the hardware's frame.
        """
        return False

    def second_reader(self) -> AbstractContextManager["Clip"]:
        """Gives a clip to read at another place without making this one seek."""
        return self.reopen() if self.sequential else nullcontext(self)

    @property
    def stream_index(self) -> int | None:
        """Gives the container's index of the video stream that is decoded. It gives None for stills."""
        return next((track.stream for track in self.video_tracks if track.selected), None)

    @property
    def side_data(self) -> frozenset[str]:
        """Gives FFmpeg's names for the kinds of side data on the frames decoded so far, such as A53_CC."""
        return frozenset()

    def file_of(self, number: int) -> Path | None:
        """Gives the file that holds a frame, or None for a missing frame or a URL."""
        return next(iter(self.files()), None)

    @property
    def timecode(self) -> str | None:
        """Gives the first frame's, as HH:MM:SS:FF. Drop-frame timecode has a semicolon before the frames."""
        return None

    @property
    def url(self) -> str | None:
        """Gives the address of a source on a server, without any password or query."""
        return None

    @property
    def growing(self) -> bool:
        """Says whether `refresh` has lately found the file longer, so that its end is not the recording's."""
        return False

    def segment_at(self, number: int) -> ClipInfo:
        """Gives `info` for the segment around a frame that has been read.

        A recording's colour tags or shape may change midway, and one that was joined starts afresh at each
        join. `first_frame` is the segment's, so that adaptation does not look back past it. It is exact
        once the frame before has been read too. `frames` stays that of the whole clip.
        """
        return self.info

    def time_of(self, number: int) -> Fraction:
        """Gives seconds from the first frame to this one. One past the last frame gives the duration."""
        return (number - self.info.first_frame) / self.info.fps

    def number_at(self, seconds: float) -> int:
        """Gives the frame on screen at that time, held at both ends."""
        index = math.floor(seconds * self.info.fps + 1e-6)
        return self.info.first_frame + min(max(index, 0), self.info.frames - 1)

    def preview(self, number: int) -> tuple[int, Frame]:
        """Gives a frame at or shortly before this one that is cheap to get, and its number.

        It neither waits for `read` nor disturbs it. Raises `InputError`.
        """
        return number, self.read(number)

    def stored_measurement(self, number: int) -> Measurement | None:
        """Gives the frame's statistics at prescale 1, where the file holds them."""
        return None

    def refresh(self) -> bool:
        """Looks for frames that have landed since, updates `info`, and says whether any had."""
        return False

    def take_rewritten(self) -> list[int]:
        """Lists the frames that `refresh` has found overwritten since they were read."""
        return []

    def close(self) -> None:  # noqa: B027 - most clips hold nothing open
        """Ends every process and thread. A `read` under way in another thread returns or raises soon."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
