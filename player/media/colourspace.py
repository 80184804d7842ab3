"""Reads a source as one of an OpenColorIO config's colour spaces, such as a camera's log coding."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from player.colour import ocio
from player.colour.linear_light import signals_of, stored_values
from player.core.cpu_count import usable_cores
from player.core.errors import UsageError
from player.core.frame import REFERENCE_WHITE, Array, Box, ClipInfo, Frame, Layout, scaling
from player.core.statistics import Measurement
from player.media.clip import Clip, FrameConversion, OpenOptions
from player.media.clip_wrapper import ClipWrapper
from player.media.stills.still import WHITE_GUESS

_BAND_ROWS = 64  # So few rows stay in the processor's cache.


class ColourspaceClip(ClipWrapper):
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
        super().__init__(
            open_stored(replace(options, transfer="linear", primaries="bt709", colourspace=None))
        )

    @property
    def info(self) -> ClipInfo:  # type: ignore[override]
        return _as_scene(self.inner.info, self._name)

    def segment_at(self, number: int) -> ClipInfo:
        return _as_scene(self.inner.segment_at(number), self._name)

    def stored_measurement(self, number: int) -> Measurement | None:
        return None  # The file's statistics are those of other light.

    def switch_to_hardware(self, number: int, expected: Frame, convert: FrameConversion = copy) -> bool:
        return self.inner.switch_to_hardware(number, expected, lambda f: convert(self._adapted(number, f)))

    def _adapted(self, number: int, frame: Frame) -> Frame:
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
        facts: dict[str, Any] = self.inner.describe()
        facts.pop("unit_luminance", None)
        facts["guesses"] = [guess for guess in facts["guesses"] if guess != WHITE_GUESS]
        return facts | {"transfer": None, "primaries": None, "colourspace": self._name}


def _band(frame: Frame, top: int) -> Array:
    """Gives the stored values, or R'G'B', of one band of rows."""
    width, height = frame.size
    band = frame.cropped(Box(0, top, width, min(_BAND_ROWS, height - top)))
    return signals_of(band.planes, band.signal, np.float32) if band.signal else stored_values(band)


def _as_scene(info: ClipInfo, colourspace: str) -> ClipInfo:
    return replace(
        info, transfer=None, peak=None, linear_grade=False, gain_map=False, colourspace=colourspace
    )
