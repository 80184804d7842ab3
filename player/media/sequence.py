"""Makes clips of stills: one file, or an image sequence that may have gaps and may still be growing."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from pathlib import Path

from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame
from player.core.timecode import advanced_timecode
from player.media.change_watch import ChangeWatch, file_state
from player.media.clip import Clip, OpenOptions
from player.media.formats import open_still
from player.media.numbered_files import MAX_SPAN, NumberedFiles, Pattern, frame_ranges
from player.media.stills.still import Still, UnreadableError

DEFAULT_FPS = Fraction(24)
_UNSET_TIMECODE = "00:00:00:00"  # Writers without a timecode leave this in every frame.
_SIZE_SAMPLES = 3  # So many readable frames settle a sequence's size.
_MTIME_RESOLUTION = 3  # Some file systems keep times so coarsely that a change within this long may not show.


def visible_names(folder: Path) -> list[str]:
    """Lists the folder's files, without hidden ones such as macOS's `._*` and unfinished outputs."""
    with os.scandir(folder) as entries:
        return [entry.name for entry in entries if not entry.name.startswith(".") and not entry.is_dir()]


class PictureClip(Clip):
    """Holds one picture, as frame 0."""

    def __init__(self, path: Path, options: OpenOptions) -> None:
        self._path = path
        self._options = options
        self._files_read = ChangeWatch()
        with open_still(path, options) as still:
            self._set_reference(still, path.name)

    def _set_reference(self, still: Still, name: str) -> None:
        self._reference = still
        fps = self._options.fps or still.fps or DEFAULT_FPS
        self.info = ClipInfo(
            name,
            *still.size,
            fps=fps,
            pixel_aspect=still.pixel_aspect,
            transfer=still.transfer,
            peak=still.peak,
            linear_grade=still.linear_grade,
            gain_map=still.gain_map,
        )
        self._collect_notices(still)
        if still.is_scene_light and (self._options.transfer not in (None, "linear") or self._options.range):
            self.notices = (
                f"{name} holds linear light; --input-transfer and --input-range are for coded pictures",
            )

    def _collect_notices(self, still: Still) -> None:
        notices = (f"{self.info.name}: {notice}" for notice in still.notices)
        self.notices = tuple(dict.fromkeys((*self.notices, *notices)))

    def _decode(self, path: Path, prefix: str = "") -> Frame:
        with open_still(path, self._options, prefix) as still:
            if still.size != self._reference.size:
                sizes = (*still.size, *self._reference.size)
                raise UnreadableError("is {}×{}, but the clip is {}×{}".format(*sizes))
            frame = still.decode()
        self._collect_notices(still)
        if still.is_hdr and not (still.gain_map if self.info.gain_map else self._reference.is_hdr):
            return self._from_mixed_sequence(frame, path)
        if self.info.gain_map and frame.version_for is None:  # This frame's gain map is damaged or absent.
            return replace(frame, version_for=lambda headroom: frame)
        return frame

    def _from_mixed_sequence(self, frame: Frame, path: Path) -> Frame:
        """A clip has one default look, and those for SDR and gain maps burn out other HDR."""
        if frame.version_for:
            fate = "the gain maps are not used"
            frame = replace(frame.version_for(1), alpha=frame.alpha)
        else:
            fate = "give an --operator, such as film, to keep the HDR ones' highlights"
        opening = f"{self.info.name} mixes kinds of picture; {fate}"
        if not any(notice.startswith(opening) for notice in self.notices):
            self.notices += (f"{opening} (see {path.name})",)
        return frame

    def read(self, number: int) -> Frame:
        if number != 0:
            raise InputError(self._path, f"has no frame {number}; a single picture is frame 0")
        self._files_read.add(0, self._path)
        return self._decode(self._path)

    def refresh(self) -> bool:
        return self._files_read.check()

    def take_rewritten(self) -> list[int]:
        return self._files_read.take_changed()

    def files(self) -> list[Path]:
        return [self._path]

    @property
    def timecode(self) -> str | None:
        return self._reference.timecode

    def describe(self) -> dict[str, object]:
        return self._reference.describe()


class SequenceClip(PictureClip):
    """Reads numbered pictures in one folder. With `grows`, files that land later join in."""

    def __init__(
        self,
        folder: Path,
        found: NumberedFiles,
        options: OpenOptions,
        *,
        grows: bool,
        opened_at: int | None = None,
    ) -> None:
        self._folder = folder
        self._pattern: Pattern = found.pattern
        self._path = folder / str(found.pattern)
        self._names = found.names
        self._options = options
        self._grows = grows
        self._any_padding = len(found.pattern.select(found.names.values())) < len(found.names)
        self._listed: tuple[int, int] | None = None
        self._recheck_until = 0.0
        self._files_read = ChangeWatch()
        self.opened_at = opened_at
        if found.span > MAX_SPAN:
            cause = f"runs from {min(found.names)} to {max(found.names)}; the limit is {MAX_SPAN:,} frames"
            raise InputError(self._path, cause)
        self._set_reference(self._typical_still(), self._path.name)
        self.info = replace(self.info, first_frame=min(found.names), frames=found.span)

    def _typical_still(self) -> Still:
        """Gives the frame that was asked for, else one of the commonest size among the first readable ones.

        An HDR one goes first, as its look also suits SDR.
        """
        stills: list[Still] = []
        errors = []
        for number in sorted(self._names, key=lambda number: (number != self.opened_at, number)):
            try:
                with open_still(self._folder / self._names[number], self._options) as still:
                    stills.append(still)
            except InputError as error:
                errors.append(error)
            if len(stills) == _SIZE_SAMPLES or (stills and number == self.opened_at):
                break
        if not stills:
            raise errors[0]
        votes = Counter(still.size for still in stills)
        return max(stills, key=lambda still: (votes[still.size], still.is_hdr))

    def read(self, number: int) -> Frame:
        if (name := self._names.get(number)) is None:
            raise InputError(self._folder / self._pattern.name(number), f"frame {number} is missing")
        self._files_read.add(number, path := self._folder / name)
        return self._decode(path, f"frame {number} ")

    def file_of(self, number: int) -> Path | None:
        return self._folder / self._names[number] if number in self._names else None

    def files(self) -> list[Path]:
        return [self._folder / name for _, name in sorted(self._names.items())]

    @property
    def timecode(self) -> str | None:
        """If the first frame cannot be read, its timecode is counted back from the first that can."""
        found = list(islice(self._timecodes(), 2))
        if not found or not (timecode := found[0][1]):
            return None
        if found[1:] and timecode == found[1][1] == _UNSET_TIMECODE:
            return None
        behind = self.info.first_frame - found[0][0]
        return advanced_timecode(timecode, behind, self.info.fps) if behind else timecode

    def _timecodes(self) -> Iterator[tuple[int, str | None]]:
        for number, name in sorted(self._names.items()):
            with suppress(InputError):
                with open_still(self._folder / name, self._options) as still:
                    timecode = still.timecode
                yield number, timecode

    def describe(self) -> dict[str, object]:
        facts = {**super().describe(), "pattern": str(self._path), "files": len(self._names)}
        if missing := [number for number in self.info.numbers if number not in self._names]:
            facts["missing_frames"] = frame_ranges(missing)
        if self._options.fps is None and self._reference.fps is None and isinstance(facts["guesses"], list):
            facts["guesses"].append(f"{DEFAULT_FPS} frames a second: the files state no rate")
        return facts

    def refresh(self) -> bool:
        """Also gives True when a frame has been written to since it was read, or failed to be."""
        rewritten = super().refresh()
        with suppress(OSError):  # A folder that has gone, or a share that is away, brings nothing new.
            if self._grows and self._folder_may_have_changed():
                return self._take_new_files() or rewritten
        return rewritten

    def _folder_may_have_changed(self) -> bool:
        state = file_state(self._folder)
        if state != self._listed:
            self._listed, self._recheck_until = state, time.perf_counter() + _MTIME_RESOLUTION
        elif self._recheck_until == 0:
            return False
        elif time.perf_counter() > self._recheck_until:
            self._recheck_until = 0  # This look is the last.
        return True

    def _take_new_files(self) -> bool:
        """Frames that were deleted from the start leave the clip. Any other that has gone is a fault."""
        present = self._pattern.select(visible_names(self._folder), any_padding=self._any_padding)
        first = min(present, default=self.info.first_frame)
        names = {number: name for number, name in (present | self._names).items() if number >= first}
        span = NumberedFiles(self._pattern, names).span
        if names.keys() == self._names.keys() or span > MAX_SPAN:
            return False
        self._names = names
        self.info = replace(self.info, first_frame=min(names), frames=span)
        return True
