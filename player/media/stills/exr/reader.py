"""Reads one layer of an OpenEXR file as a frame. Half floats stay half."""

import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np

from player.colour import primaries
from player.core.frame import Array, Frame, Layout
from player.core.timecode import unpack_timecode
from player.media.stills.exr import pixels
from player.media.stills.exr.attributes import spelt_attributes
from player.media.stills.exr.channels import DecodedParts
from player.media.stills.exr.layers import LayerKind, choose_layer, list_layers
from player.media.stills.exr.library import read_channels
from player.media.stills.exr.structure import ExrHeaders, ExrPart, damaged
from player.media.stills.still import Still, StillColour, UnreadableError, check_data_size, check_size

# This limits the bytes in one part, all of whose channels the library decodes together.
MAX_UNPACKED = 8 << 30
# This limits pixels times channels, because the binding makes an array for each.
MAX_DEEP_VALUES = 20_000_000
_INTEROP_IDS = {
    "lin_rec709": "bt709",
    "lin_rec2020": "bt2020",
    "lin_p3d65": "p3",
    "lin_adobergb": "adobe-rgb",
    "lin_ap0": "aces",
    "lin_ap1": "acescg",
}


def _stated_primaries(part: ExrPart) -> primaries.Chromaticities | None:
    stated = part.numbers("chromaticities", "chromaticities", "<8f")
    if stated is None:  # Arnold states it in its own way.
        corners = (f"ColorSpace/{corner} Primary" for corner in ("Red", "Green", "Blue", "White"))
        stated = tuple(value for corner in corners for value in part.numbers(corner, "v2f", "<2f") or ())
    if primaries.usable(stated):
        return stated
    if part.numbers("acesImageContainerFlag", "int", "<i") == (1,):
        return primaries.NAMED["aces"]
    return primaries.NAMED.get(_INTEROP_IDS.get(part.text("colorInteropID").rpartition("_")[0], ""))


class ExrStill(Still):
    format = "OpenEXR"

    def read_header(self) -> None:
        self._structure = ExrHeaders(self.file, self.length)
        self._layers = list_layers(self._structure.parts)
        self._layer_name, self.layer = choose_layer(self._layers, self.options.layer)
        part = self._part = self.layer.part
        self._data, self._display = part.window("dataWindow"), part.window("displayWindow")
        self.size = check_size(*self._display.size)
        self._check_limits(part)
        self._structure.offsets(part)
        # Writers of several parts often describe the whole file in the first.
        whole = self._whole = ExrPart(self._structure.parts[0].attributes | part.attributes, part.flags)
        (self.pixel_aspect,) = whole.numbers("pixelAspectRatio", "float", "<f") or (1.0,)
        frames, seconds = whole.numbers("framesPerSecond", "rational", "<iI") or (0, 0)
        if seconds and 0.01 <= frames / seconds <= 1000:
            self.fps = Fraction(frames, seconds)
        if packed := whole.numbers("timeCode", "timecode", "<I4x"):
            self.timecode = unpack_timecode(packed[0])
        (white,) = whole.numbers("whiteLuminance", "float", "<f") or (0,)
        self.colour = StillColour(_stated_primaries(whole), white if 1e-20 < white < 1e20 else None)
        if self.options.layer is None and len(self._layers) > 1:
            self.guesses += (f"layer {self._layer_name} is the picture; --layer chooses another",)

    def _check_limits(self, part: ExrPart) -> None:
        width, height = check_size(*part.window("dataWindow").size)
        channels = part.channels.values()
        unpacked = sum(width * height * kind.itemsize // (across * down) for kind, (across, down) in channels)
        if part.deep:
            if width * height * len(channels) > MAX_DEEP_VALUES:
                raise UnreadableError("holds deep data that is too large to flatten here; flatten it first")
            unpacked = self._structure.deep_bytes(part)
        elif part.compression[0] == "none":
            check_data_size((width, height), unpacked, self.length)
        if unpacked > MAX_UNPACKED:
            raise UnreadableError(
                f"unpacks to {unpacked >> 30} GB; the limit is {MAX_UNPACKED >> 30} GB a part"
            )

    def _read_part(self, part: ExrPart) -> dict[str, Array]:
        channels = None if part.multipart else read_channels(self.file.name)
        # This also gets past attributes that the binding chokes on, such as Latin-1 text.
        if channels is None:
            with tempfile.TemporaryDirectory(prefix="hdrplay-") as folder:
                path = Path(folder, "part.exr")
                with path.open("wb") as out:
                    self._structure.extract(part, out)
                channels = read_channels(str(path))
        if channels is None or channels.keys() != part.channels.keys():
            raise damaged(f"its pixels cannot be decoded (compression: {part.compression[0]})")
        return channels

    def read_parts(self) -> DecodedParts:
        """Decodes the whole file, or only the part that holds a layer which was asked for."""
        parts = self._structure.parts if self.options.layer is None else [self._part]
        for part in parts:
            self._check_limits(part)
        return DecodedParts({part: self._read_part(part) for part in parts})

    def decode(self) -> Frame:
        return self.frame_of(self._read_part(self._part))

    def frame_of(self, channels: dict[str, Array]) -> Frame:
        names = [name for name in self.layer.channels if name is not None]
        with np.errstate(all="ignore"):
            planes = self._planes(channels, names)
        if any(plane.shape[::-1] != self._data.size for plane in planes):
            raise UnreadableError("changed while it was being read")
        kind = np.float16 if all(plane.dtype == np.float16 for plane in planes) else np.float32
        shown = {
            name: pixels.in_display_window(plane.astype(kind, copy=False), self._data, self._display)
            for name, plane in zip(names, planes, strict=True)
        }
        result = tuple(
            shown[name] if name else np.zeros(self.size[::-1], kind) for name in self.layer.channels
        )
        result = result * 3 if len(result) == 1 else result
        return Frame(Layout.FLOAT, result, self.to_light, alpha=self._alpha(channels))

    def _alpha(self, channels: dict[str, Array]) -> Array | None:
        if not self.options.alpha or (name := self.layer.alpha) is None:
            return None
        if self._part.deep:
            [plane] = pixels.flatten([channels[name]], channels[name], channels.get("Z"))
        else:
            plane = pixels.full_size(channels[name], self._part.channels[name].step, self._data)
        plane = plane if plane.dtype.kind == "f" else plane.astype(np.float32)
        return pixels.in_display_window(plane, self._data, self._display)

    def _planes(self, channels: dict[str, Array], names: list[str]) -> list[Array]:
        if self._part.deep:
            alpha = channels.get(self.layer.alpha or "A")
            return pixels.flatten([channels[name] for name in names], alpha, channels.get("Z"))
        planes = [
            pixels.full_size(channels[name], self._part.channels[name].step, self._data) for name in names
        ]
        if self.layer.kind is LayerKind.CHROMA:
            return pixels.from_chroma(planes, primaries.to_xyz(self.colour.primaries or primaries.REC709)[1])
        return planes

    def details(self) -> dict[str, object]:
        part = self._part
        names = [name for name in self.layer.channels if name is not None]
        storage = "tiles" if part.tiled else "scanlines"
        return {
            "pixels": "/".join(sorted({part.channels[name].type.name for name in names})),
            "compression": part.compression[0],
            "storage": f"deep {storage}, flattened" if part.deep else storage,
            "parts": len(self._structure.parts),
            "layer": self._layer_name,
            "layer_holds": "data" if self.layer.is_data else "light",
            "channels": names,
            "layers": list(self._layers),
            "display_window": list(self._display),
            "data_window": list(self._data),
            "header": spelt_attributes(self._whole),
        }
