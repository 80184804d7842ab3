"""Reads a frame as named channels of linear values, with NaNs and infinities left as they are."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from player.colour.linear_light import stored_values
from player.core.frame import REFERENCE_WHITE, Array, Frame, Layout, Matrix, Size, scaling
from player.media.stills.exr.channels import PlacedChannel
from player.media.stills.exr.reader import ExrStill

_RGB = ("R", "G", "B")
_REC709 = scaling(REFERENCE_WHITE)


@dataclass(frozen=True)
class Channels:
    size: Size
    planes: Mapping[str, PlacedChannel]
    picture: tuple[str, ...]  # These channels make the picture that a viewer shows.
    colours: tuple[tuple[str, ...], ...]  # These triples hold light, to which `to_light` applies.
    to_light: Matrix
    frame: Callable[[], Frame]

    def in_rec709(self) -> "Channels":
        """Converts to Rec.709 with white at 1, to meet a source that is stored in another way."""
        if self.to_light == _REC709:
            return self
        planes, matrix = dict(self.planes), np.array(self.to_light) / REFERENCE_WHITE
        for names in self.colours:
            stored = [self.planes[name].values.astype(np.float32) for name in names]
            for name, row in zip(names, matrix.tolist(), strict=True):
                # A weight of 0 is passed over, or a NaN would spread to the other channels.
                values = sum(weight * plane for weight, plane in zip(row, stored, strict=True) if weight)
                planes[name] = planes[name]._replace(values=np.asarray(values))
        return replace(self, planes=planes, to_light=_REC709)


def frame_channels(frame: Frame) -> Channels:
    colours: tuple[Array, ...] = frame.planes
    if frame.layout is not Layout.FLOAT:
        colours = tuple(np.moveaxis(stored_values(frame), -1, 0).astype(np.float32, order="C"))
    named = dict(zip(_RGB, colours, strict=True))
    if (alpha := frame.alpha) is not None:
        named["A"] = alpha if alpha.dtype.kind == "f" else alpha / np.float32(np.iinfo(alpha.dtype).max)
        if frame.straight_alpha:  # EXR's colours are premultiplied, so all are compared that way.
            named |= {name: named[name] * named["A"] for name in _RGB}
    planes = {name: PlacedChannel(values) for name, values in named.items()}
    channels = Channels(frame.size, planes, _RGB, (_RGB,), frame.to_light, lambda: frame)
    return channels.in_rec709() if frame.signal else channels


def exr_channels(still: ExrStill, by_own_names: bool) -> Channels:
    """Without `by_own_names` the picture is called R, G, B and A, as it is in every other format."""
    stored, layer = still.read_parts(), still.layer
    frame = cache(partial(still.frame_of, stored.decoded[layer.part]))
    picture = tuple(stored.name_of(layer.part, name) for name in layer.channels if name)
    shown = {*picture, *([stored.name_of(layer.part, layer.alpha)] if layer.alpha else [])}
    planes = stored.placed()
    if still.options.layer is not None:
        planes = {name: planes[name] for name in planes if name in shown}
    colours = tuple(names for names in stored.colour_triples() if planes.keys() >= set(names))
    if by_own_names:
        return Channels(still.size, planes, picture, colours, still.to_light, frame)
    plain = frame_channels(frame())
    others = {name: plane for name, plane in planes.items() if name not in shown}
    return replace(plain, planes=others | dict(plain.planes))


def stored_alike(first: Frame, second: Frame) -> bool:
    """Equal codes need not be turned into light, which for video takes longer than decoding."""
    recipes = [(f.layout, f.signal, f.to_light, f.straight_alpha, f.alpha is None) for f in (first, second)]
    pairs = zip((*first.planes, first.alpha), (*second.planes, second.alpha), strict=False)
    return recipes[0] == recipes[1] and all(a is b or np.array_equal(a, b) for a, b in pairs)  # type: ignore[arg-type]
