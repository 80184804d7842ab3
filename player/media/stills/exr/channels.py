"""Gives every channel of every part of an OpenEXR file, as stored, under a name of its own."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from player.core.frame import Array
from player.media.stills.exr import pixels
from player.media.stills.exr.layers import list_layers
from player.media.stills.exr.structure import ExrPart


class PlacedChannel(NamedTuple):
    values: Array  # They cover the data window, which may reach beyond the picture.
    left: int = 0  # These count from the display window's corner.
    top: int = 0


class DecodedParts:
    def __init__(self, decoded: Mapping[ExrPart, dict[str, Array]]) -> None:
        self.decoded = decoded
        self._uses = Counter(name for part in decoded for name in part.channels)

    def name_of(self, part: ExrPart, channel: str) -> str:
        """A name that several parts use gets the part's name before it."""
        if self._uses[channel] == 1:
            return channel
        return f"{part.text('name') or list(self.decoded).index(part)}/{channel}"

    def colour_triples(self) -> list[tuple[str, ...]]:
        return [
            tuple(self.name_of(layer.part, name) for name in layer.channels if name)
            for layer in list_layers(list(self.decoded)).values()
            if layer.is_rgb_light
        ]

    def placed(self) -> dict[str, PlacedChannel]:
        placed = {}
        for part, channels in self.decoded.items():
            data, display = part.window("dataWindow"), part.window("displayWindow")
            for name, values in (_flattened(channels) if part.deep else _full_size(part, channels)).items():
                corner = data.left - display.left, data.top - display.top
                placed[self.name_of(part, name)] = PlacedChannel(values, *corner)
        return placed


def _full_size(part: ExrPart, channels: dict[str, Array]) -> dict[str, Array]:
    """Subsampled values are repeated, since interpolating would blur a difference."""
    (width, height), full = part.window("dataWindow").size, dict(channels)
    for name, (_, (across, down)) in part.channels.items():
        if (across, down) != (1, 1):
            rows, columns = -(-height // down), -(-width // across)
            samples = channels[name].reshape(-1)[: rows * columns].reshape(rows, columns)
            full[name] = samples.repeat(down, 0).repeat(across, 1)[:height, :width]
    return full


def _flattened(channels: dict[str, Array]) -> dict[str, Array]:
    planes = pixels.flatten(list(channels.values()), channels.get("A"), channels.get("Z"))
    first = next(iter(channels.values()))
    counts = np.array([0 if samples is None else len(samples) for samples in first.flat], np.uint32)
    return {**dict(zip(channels, planes, strict=True)), "sample count": counts.reshape(first.shape)}
