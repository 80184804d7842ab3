"""Reads a source as one of an OpenColorIO config's colour spaces, such as a camera's log coding."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from player.colour import ocio
from player.colour.linear_light import signals_of, stored_values
from player.core.cpu_count import usable_cores
from player.core.errors import UsageError
from player.core.frame import REFERENCE_WHITE, Array, ClipInfo, Frame, Layout, scaling
from player.media.clip import Clip, OpenOptions
from player.media.stills.still import WHITE_GUESS

_BAND_ROWS = 64


class ColourspaceClip(Clip):
    """Its frames are scene light, with the space's linear 1.0 at reference white."""

    def __init__(self, open_stored: Callable[[OpenOptions], Clip], options: OpenOptions, name: str) -> None:
        if not ocio.is_installed():
            raise UsageError(f"--input-colourspace {ocio.NOT_INSTALLED}")
        if options.transfer or options.primaries:
            raise UsageError(
                "--input-colourspace gives the transfer function and the primaries, so leave those flags out"
            )
        self._name, self._processor = name, ocio.to_rec709(name)
        # Whatever is named here is never applied; it only spares the reader its guesses.
        self._stored = stored = open_stored(
            replace(options, transfer="linear", primaries="bt709", colourspace=None)
        )
        for shared in (
            "video_tracks",
            "audio_track",
            "audio_tracks",
            "subtitle_tracks",
            "other_streams",
            "chapters",
            "metadata",
            "sequential",
            "opened_at",
        ):
            setattr(self, shared, getattr(stored, shared))
        self.info, self.notices = _as_scene(stored.info, name), stored.notices

    def read(self, number: int) -> Frame:
        frame = self._stored.read(number)
        self.notices = self._stored.notices
        return self._converted(frame)

    def preview(self, number: int) -> tuple[int, Frame]:
        number, frame = self._stored.preview(number)
        return number, self._converted(frame)

    def _converted(self, frame: Frame) -> Frame:
        width, height = frame.size
        planes = np.empty((3, height, width), np.float32)

        def convert(top: int) -> None:
            values = ocio.processed(self._processor, _band(frame, top))
            planes[:, top : top + _BAND_ROWS] = np.moveaxis(values, -1, 0)

        with ThreadPoolExecutor(usable_cores(), thread_name_prefix="hdrplay-colourspace") as pool:
            list(pool.map(convert, range(0, height, _BAND_ROWS)))
        light = Frame(Layout.FLOAT, tuple(planes), scaling(REFERENCE_WHITE))
        return replace(light, alpha=frame.alpha, straight_alpha=frame.straight_alpha)

    def describe(self) -> dict[str, Any]:
        """The colour space stands in for all that the reader says or guesses of the light."""
        facts: dict[str, Any] = self._stored.describe()
        facts.pop("unit_luminance", None)
        facts["guesses"] = [guess for guess in facts["guesses"] if guess != WHITE_GUESS]
        return facts | {"transfer": None, "primaries": None, "colourspace": self._name}

    def refresh(self) -> bool:
        if grown := self._stored.refresh():
            self.info = _as_scene(self._stored.info, self._name)
        return grown

    @property
    def side_data(self) -> frozenset[str]:
        return self._stored.side_data

    def file_of(self, number: int) -> Path | None:
        return self._stored.file_of(number)

    @property
    def timecode(self) -> str | None:
        return self._stored.timecode

    @property
    def url(self) -> str | None:
        return self._stored.url

    @property
    def growing(self) -> bool:
        return self._stored.growing

    def segment_at(self, number: int) -> ClipInfo:
        return _as_scene(self._stored.segment_at(number), self._name)

    def files(self) -> list[Path]:
        return self._stored.files()

    def time_of(self, number: int) -> Fraction:
        return self._stored.time_of(number)

    def number_at(self, seconds: float) -> int:
        return self._stored.number_at(seconds)

    def close(self) -> None:
        self._stored.close()


def _band(frame: Frame, top: int) -> Array:
    """The stored values, or R'G'B', of so few rows that they stay in the processor's cache."""
    rows, signal = slice(top, top + _BAND_ROWS), frame.signal
    if signal is None:
        return stored_values(replace(frame, planes=tuple(plane[rows] for plane in frame.planes)))
    step, (left, origin) = signal.chroma_step[1], signal.chroma_origin
    first = max(top // step - 2, 0)
    chroma = (plane[first : rows.stop // step + 2] for plane in frame.planes[1:])
    shifted = replace(signal, chroma_origin=(left, origin + first * step - top))
    return signals_of((frame.planes[0][rows], *chroma), shifted, np.float32)


def _as_scene(info: ClipInfo, colourspace: str) -> ClipInfo:
    return replace(
        info, transfer=None, peak=None, linear_grade=False, gain_map=False, colourspace=colourspace
    )
