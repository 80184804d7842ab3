"""Applies a gain map to its base image, for a display's headroom."""

import math
from dataclasses import replace

import numpy as np

from player.colour import primaries
from player.core.frame import REFERENCE_WHITE, Array, Frame, Layout, as_matrix
from player.media.stills.colour_encoding import CodedImage, in_bands
from player.media.stills.gainmap.metadata import GainMap

_LARGEST_HALF = 65504.0


class _Versions:
    """Keeps the base, the full HDR picture, and the last blend between them."""

    def __init__(self, base: CodedImage, values: CodedImage, gain: GainMap) -> None:
        self._base, self._values, self._gain = base, values, gain
        self._kept = {0.0: base.frame()}
        self._ends = (0.0, gain.weight(math.inf))

    def __call__(self, headroom: float) -> Frame:
        weight, kept = self._gain.weight(headroom), self._kept
        if weight not in kept:
            kept = {end: kept[end] for end in self._ends if end in kept} | {weight: self._blend(weight)}
            self._kept = kept
        return kept[weight]

    def _factors(self, rows: slice, weight: float) -> Array:
        """Interpolates the gains for those rows of the picture, from the map's nearest rows."""
        from PIL import Image

        values, (width, height) = self._values, self._base.size
        top, bottom = (row * values.size[1] / height for row in (rows.start, rows.stop))
        first = max(math.floor(top) - 1, 0)
        signal = values.signal_rows(slice(first, math.ceil(bottom) + 1))
        grey = values.coding.matrix == "grey" or values.planes[0] is values.planes[1]
        stops = self._gain.stops(signal[:1] if grey else signal) * np.float32(weight)
        if values.size != (width, height):
            box, size = (0, top - first, values.size[0], bottom - first), (width, rows.stop - rows.start)
            stops = np.array(
                [Image.fromarray(each).resize(size, Image.Resampling.BILINEAR, box) for each in stops]
            )
        else:
            stops = stops[:, rows.start - first : rows.stop - first]
        return np.exp2(stops)

    def _blend(self, weight: float) -> Frame:
        gain, to_rec709, mixing = self._gain, self._base.coding.to_rec709, None
        if not gain.base_colours and gain.other_primaries:
            other = primaries.to_rec709(gain.other_primaries)
            mixing, to_rec709 = np.linalg.solve(other, to_rec709).astype(np.float32), other
        before, after = (
            np.array(each, np.float32)[:, None, None] for each in (gain.base_offset, gain.other_offset)
        )

        def light_of(rows: slice) -> Array:
            light = self._base.linear_rows(rows)
            light = light if mixing is None else np.tensordot(mixing, light, 1)
            light += before
            light *= self._factors(rows, weight)
            light -= after
            return light.clip(0, _LARGEST_HALF, out=light)

        return Frame(
            Layout.FLOAT, in_bands(self._base.size, light_of), as_matrix(to_rec709 * REFERENCE_WHITE)
        )


def with_gain_map(base: CodedImage, values: CodedImage, gain: GainMap) -> Frame:
    """Gives the full HDR picture, which can give the others."""
    versions = _Versions(base, values, gain)
    return replace(versions(math.inf), version_for=versions)
