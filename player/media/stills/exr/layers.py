"""Groups an OpenEXR file's channels into layers, and picks the default one."""

import re
from collections import defaultdict
from dataclasses import dataclass
from enum import IntEnum

from player.core.settings import nearest
from player.media.stills.exr.structure import ExrPart
from player.media.stills.still import UnreadableError

_BEAUTY = {"rgb", "rgba", "beauty", "combined", "composite", "final", "finalimage", "main", "c", "ci"}
_NOT_LIGHT = re.compile("crypto|normal|depth|mask|matte|vector|motion|velocity|position|albedo|noisy")
_DATA = re.compile(
    "crypto|normal|depth|mask|matte|vector|motion|velocity|position|mist|forward|backward"
    "|index(ob|ma)|(object|material|instance|prim)_?(id|index)"
    r"|(^|[\W_])(id|uv|st|z|n|p|pref|zback|mv)\d*($|[\W_])"
)
_LONG_NAMES = {"red": "r", "green": "g", "blue": "b", "alpha": "a"}
_LISTED = 12


class LayerKind(IntEnum):
    """The kinds are in order of preference."""

    COLOUR = 0
    CHROMA = 1  # It has luminance, and two colour differences that may be subsampled.
    GREY = 2
    DATA = 3  # Two or three channels that are not colours are shown as red, green and blue.


@dataclass(frozen=True)
class Layer:
    name: str
    part: ExrPart
    kind: LayerKind
    channels: tuple[str | None, ...]  # Grey has one, and the rest three. None is black.
    alpha: str | None = None
    prefix: str = ""  # Its channels' names share this.

    @property
    def is_rgb_light(self) -> bool:
        return self.kind is LayerKind.COLOUR and all(self.channels) and not self.is_data

    @property
    def is_data(self) -> bool:
        """Nothing in a file says so, so it goes by the names that renderers use."""
        if self.kind is LayerKind.DATA:
            return True
        if self.kind is LayerKind.GREY and str(self.channels[0]).lower().rpartition(".")[2] in ("z", "zback"):
            return True
        return bool(_DATA.search((self.prefix or self.name).lower().rpartition(".")[2]))


def _shown_channels(members: dict[str, str]) -> tuple[LayerKind, tuple[str | None, ...]]:
    """`members` maps a layer's short lower-case channel names to the full ones."""
    if {"y", "ry", "by"} <= members.keys():
        return LayerKind.CHROMA, (members["y"], members["ry"], members["by"])
    if len(members.keys() & set("rgb")) > 1:
        return LayerKind.COLOUR, tuple(members.get(letter) for letter in "rgb")
    if "x" not in members and (lone := [letter for letter in "yrgb" if letter in members]):
        return LayerKind.GREY, (members[lone[0]],)
    names = [name for short, name in members.items() if short != "a"] or [members["a"]]
    return (LayerKind.GREY, (names[0],)) if len(names) == 1 else (LayerKind.DATA, (*names, None)[:3])


def _layers_of(part: ExrPart, part_name: str) -> list[Layer]:
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name in part.channels:
        prefix, _, short = name.rpartition(".")
        groups[prefix].setdefault(_LONG_NAMES.get(short.lower(), short.lower()), name)
    layers = []
    for prefix, members in groups.items():
        kind, channels = _shown_channels(members)
        plain = {LayerKind.COLOUR: "RGB", LayerKind.CHROMA: "YC"}.get(kind) or "".join(filter(None, channels))
        name = part_name if len(groups) == 1 and prefix in part_name else prefix
        name = name or part_name or plain
        layers.append(Layer(name, part, kind, channels, members.get("a"), prefix))
        if kind is not LayerKind.DATA:  # Depth, for one, often lies beside the colours.
            others = [other for short, other in members.items() if short != "a" and other not in channels]
            layers += [Layer(other, part, LayerKind.GREY, (other,)) for other in others]
    return layers


def list_layers(parts: list[ExrPart]) -> dict[str, Layer]:
    """Keeps the file's order. A name that several parts use gets the part's name before it."""
    layers: dict[str, Layer] = {}
    for index, part in enumerate(parts):
        part_name = part.text("name") if len(parts) > 1 else ""
        for layer in _layers_of(part, part_name):
            layers[f"{part_name or index}/{layer.name}" if layer.name in layers else layer.name] = layer
    return layers


def _rank(name: str, layer: Layer) -> tuple[int, ...]:
    """A view layer or a view may be called anything, such as Main or Mask, and its passes share that name."""
    words = set(re.split(r"[\W_]+", name.lower()))
    is_certain = "combined" in name.lower().split(".")[1:] or (not layer.prefix and not layer.part.multipart)
    is_beauty = is_certain or bool(words & _BEAUTY)
    other_words = len(words - _BEAUTY) if is_beauty and not is_certain else 0
    not_light = not is_certain and bool(_NOT_LIGHT.search(name.lower()))
    is_picture = layer.kind <= LayerKind.CHROMA or layer.channels == ("Y",)
    return not is_picture, not_light, not is_beauty, layer.part.deep, layer.kind, not is_certain, other_words


def choose_layer(layers: dict[str, Layer], wanted: str | None) -> tuple[str, Layer]:
    """Picks the beauty layer, else the first in colour. `wanted` is a layer, its end, or one channel."""
    if wanted is None:
        return min(layers.items(), key=lambda item: _rank(*item))
    if wanted in layers:
        return wanted, layers[wanted]
    for part in dict.fromkeys(layer.part for layer in layers.values()):
        if wanted in part.channels:
            return wanted, Layer(wanted, part, LayerKind.GREY, (wanted,))
    for name, layer in layers.items():
        aliases = (name, layer.prefix, layer.part.text("name"), layer.part.text("view"))
        if any(f".{alias.lower()}".endswith(f".{wanted.lower()}") for alias in aliases if alias):
            return name, layer
    names = list(layers)
    listed = ", ".join(names[:_LISTED]) + (", …" if len(names) > _LISTED else "")
    raise UnreadableError(f"has no layer {wanted!r}; the nearest is {nearest(wanted, names)!r} (of {listed})")
