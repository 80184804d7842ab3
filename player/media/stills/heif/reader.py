"""Reads AVIF and HEIC pictures: whole or tiled, with alpha, and with an ISO or Apple gain map."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from player.core.frame import Array, Size
from player.media import cicp
from player.media.stills import icc
from player.media.stills.colour_encoding import CodedImage, ColourEncoding, from_tags
from player.media.stills.display_referred import DisplayReferredStill
from player.media.stills.exif import Exif
from player.media.stills.ffmpeg_decoders import decode_packets
from player.media.stills.gainmap import metadata
from player.media.stills.gainmap.metadata import GainMap
from player.media.stills.heif.items import Item, Items
from player.media.stills.still import UnreadableError, check_size

_CODECS = {
    b"av01": ("av1", "libdav1d", b""),
    b"hvc1": ("hevc", "hevc", b"hvcC"),
    b"avc1": ("h264", "h264", b"avcC"),
}
_BRANDS = {b"avif": "AVIF", b"heic": "HEIC", b"heix": "HEIC"}
_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_TURNS = (b"irot", b"imir")


def _size(item: Item) -> Size:
    return check_size(*struct.unpack_from(">4x2I", item.property(b"ispe")))


def _transformed(plane: Array, properties: list[tuple[bytes, bytes]]) -> Array:
    """Crops, rotates and mirrors in the order listed. Exif's orientation only repeats these."""
    for name, body in properties:
        if name == b"irot":
            plane = np.rot90(plane, body[0] & 3)
        elif name == b"imir":
            plane = np.flip(plane, body[0] & 1)
        elif name == b"clap":
            numbers = struct.unpack(">8i", body[:32])
            width, height, across, down = (
                a / (b or 1) for a, b in zip(numbers[::2], numbers[1::2], strict=True)
            )
            left, top = (
                round((plane.shape[1] - width) / 2 + across),
                round((plane.shape[0] - height) / 2 + down),
            )
            if min(left, top) >= 0 and min(width, height) >= 1:
                plane = plane[top : top + round(height), left : left + round(width)]
    return plane


def _tags(item: Item) -> cicp.Tags | None:
    if len(box := item.property(b"colr", b"nclx")) < 11:
        return None
    primaries, transfer, matrix, full = struct.unpack_from(">4x3HB", box)
    return cicp.Tags(primaries, transfer, matrix, "full" if full & 0x80 else "limited")


def _subsampling(tile: Item) -> str:
    if len(av1 := tile.property(b"av1C")) > 2:
        return "400" if av1[2] & 0x10 else {0x0C: "420", 0x08: "422"}.get(av1[2] & 0x0C, "444")
    hevc = tile.property(b"hvcC")
    return ("400", "420", "422", "444")[hevc[16] & 3] if len(hevc) > 16 else "420"


def _with_matrix(coding: ColourEncoding, tags: cicp.Tags, model: str) -> ColourEncoding:
    likely = "bt2020" if tags.primaries == 9 else "bt709" if tags.matrix == 12 else "bt601"
    matrix = model if model in ("grey", "rgb") else cicp.matrix_of(tags) or likely
    return replace(coding, matrix=matrix, range=tags.range or "limited")


class HeifStill(DisplayReferredStill):
    format = "HEIF"

    def read_tags(self) -> None:
        # This name serves until the codec is known.
        self.format = _BRANDS.get(self.file.read(12)[8:], "HEIF")
        self._items = items = Items(self.file, self.length)
        self._number = items.primary
        if items.all[self._number].kind == b"tmap":
            self._number = items.all[self._number].references[b"dimg"][0]
        self._base = base = items.all[self._number]
        tile = self._tiles(base)[0]
        self.format = {b"av01": "AVIF", b"hvc1": "HEIC"}.get(tile.kind, "HEIF")
        self._codec = _CODECS[tile.kind][0]
        self.stored_size = _transformed(np.broadcast_to(0, _size(base)[::-1]), base.properties).shape[::-1][
            :2
        ]
        self.depth = (base.property(b"pixi") or tile.property(b"pixi") or bytes(5) + b"\x08")[5]
        tags = _tags(base) or _tags(tile) or next(self._decoded([tile]))[1]
        profile = base.property(b"colr", (b"prof", b"rICC")) or tile.property(b"colr", (b"prof", b"rICC"))
        coding = from_tags(tags)
        if not coding.is_hdr and ((stated := icc.encoding_of(profile[4:])).transfer or stated.tables):
            coding = stated
        self.coding = _with_matrix(coding, tags, "rgb" if tags.matrix == 0 else "")
        self.peak = (
            int.from_bytes(base.property(b"clli")[:2]) or int.from_bytes(base.property(b"mdcv")[16:20]) / 1e4
        )
        if len(aspect := base.property(b"pasp")) == 8 and all(sides := struct.unpack(">2I", aspect)):
            turned = (base.property(b"irot") or b"\0")[0] & 1
            self.pixel_aspect = sides[turned] / sides[1 - turned]
        with suppress(ValueError):
            exif = self._metadata(self._number, b"Exif")
            self.exif = Exif.parse(exif[4 + int.from_bytes(exif[:4]) :])

    def _metadata(self, number: int, kind: bytes) -> bytes:
        described = (self._items.all[other] for other in self._items.about(number, b"cdsc"))
        return next((self._items.data(item) for item in described if item.kind == kind), b"")

    def _auxiliary(self, *names: bytes) -> int | None:
        kinds = {
            other: self._items.all[other].property(b"auxC")[4:]
            for other in self._items.about(self._number, b"auxl")
        }
        return next((other for other, kind in kinds.items() if kind.startswith(names)), None)

    def _tiles(self, item: Item) -> list[Item]:
        derived = item.kind in (b"grid", b"iden")
        tiles = [self._items.all[number] for number in item.references[b"dimg"]] if derived else [item]
        if tiles[0].kind not in _CODECS:
            raise UnreadableError(
                f"is a HEIF picture of a kind that is not read ({ascii(tiles[0].kind)[1:]})"
            )
        return tiles

    def _decoded(self, tiles: list[Item]) -> Iterator[tuple[CodedImage, cicp.Tags]]:
        _, decoder, setup = _CODECS[tiles[0].kind]
        runs = [tiles] if len({tile.property(setup) for tile in tiles}) == 1 else [[tile] for tile in tiles]
        for run in runs:
            yield from decode_packets(
                decoder, map(self._items.data, run), _size(run[0]), run[0].property(setup) or None
            )

    def _picture(self, item: Item, turns: list[tuple[bytes, bytes]] | None = None) -> CodedImage:
        """Decodes an item with its stored matrix and range. `turns` stand in if it has none of its own."""
        tiles, (width, height) = self._tiles(item), _size(item)
        across, down = _size(tiles[0])
        rows, columns = (
            (count + 1 for count in self._items.data(item)[2:4]) if item.kind == b"grid" else (1, 1)
        )
        if len(tiles) != rows * columns or not (
            0 <= columns * across - width < across and 0 <= rows * down - height < down
        ):
            raise ValueError("its tiles do not make up its size")
        pictures = self._decoded(tiles)
        first, tags = next(pictures)
        whole = first.changed(lambda plane: np.empty((height, width), plane.dtype))
        for place in range(len(tiles)):
            tile, top, left = (
                next(pictures)[0] if place else first,
                place // columns * down,
                place % columns * across,
            )
            for target, plane in zip(whole.planes, tile.planes, strict=True):
                target[top : top + down, left : left + across] = plane[
                    : min(down, height - top), : min(across, width - left)
                ]
        whole = replace(
            whole,
            coding=_with_matrix(
                ColourEncoding(), _tags(item) or _tags(tiles[0]) or tags, first.coding.matrix
            ),
        )
        own = any(name in _TURNS for name, _ in item.properties)
        return whole.changed(
            lambda plane: _transformed(plane, item.properties + ([] if own else turns or []))
        )

    def _companion(self, number: int) -> CodedImage:
        return self._picture(
            self._items.all[number], [each for each in self._base.properties if each[0] in _TURNS]
        )

    def codes(self) -> CodedImage:
        codes = self._picture(self._base)
        codes = replace(codes, coding=replace(self.coding, matrix=codes.coding.matrix))
        if (number := self._auxiliary(*_ALPHA)) is not None and (
            alpha := self._companion(number)
        ).size == codes.size:
            opacity = (alpha.planes[0] * np.float32(alpha.signal.matrix[0][0])).clip(0, 1)
            codes = replace(codes, alpha=opacity, premultiplied=b"prem" in self._base.references)
        return codes

    def find_gain_map(self) -> GainMap | None:
        for item in self._items.all.values():
            if item.kind == b"tmap" and item.references[b"dimg"][0] == self._number:
                self._map, data = item.references[b"dimg"][1], self._items.data(item)
                if data[0]:
                    raise ValueError(f"it is of version {data[0]}, which is not known")
                tagged = from_tags(_tags(item) or cicp.Tags()).primaries
                colours = tagged or icc.primaries_of(item.property(b"colr", (b"prof", b"rICC"))[4:])
                return replace(metadata.from_iso(data[1:]), other_primaries=colours)
        if (number := self._auxiliary(metadata.APPLE_NAME)) is None:
            return None
        self._map = number
        return metadata.from_apple(self._metadata(number, b"mime"), self.exif.apple_stops)

    def gain_codes(self) -> CodedImage:
        return self._companion(self._map)

    def details(self) -> dict[str, object]:
        chroma = _subsampling(self._tiles(self._base)[0])
        model = "gray" if chroma == "400" else "gbrp" if self.coding.matrix == "rgb" else f"yuv{chroma}p"
        if self.depth == 8 and self.coding.range == "full" and self._codec != "av1":
            model = model.replace("yuv", "yuvj")  # FFmpeg names it so.
        pixels = model if self.depth == 8 else f"{model}{self.depth}le"
        return {"codec": self._codec, "pixel_format": pixels, **super().details()}
