"""Decodes single images (HEVC, AV1, DPX) with PyAV."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, cast

import av
import numpy as np

from player.core.frame import Array, Size
from player.media.cicp import UNSPECIFIED, Tags
from player.media.packets import padded_packet
from player.media.pixel_formats import planar_format
from player.media.stills.colour_encoding import CodedImage, ColourEncoding

_PADDING = 256  # A codec may add so many pixels to each side.


def _planes(frame: av.VideoFrame, kind: str) -> list[Array]:
    size = np.dtype(kind).itemsize
    return [
        np.ndarray(
            (plane.height, plane.width), kind, cast(memoryview, plane), strides=(plane.line_size, size)
        )
        for plane in frame.planes
    ]


def _codes(frame: av.VideoFrame) -> CodedImage:
    """Chroma is brought to full size, so that a picture can be cut and turned anywhere."""
    if "f32" in frame.format.name:
        planes = _planes(frame, ">f4" if frame.format.is_big_endian else "<f4")
        planes = [planes[2], planes[0], planes[1]] if planes[1:] else planes * 3
        return CodedImage(tuple(plane.astype(np.float32) for plane in planes), 32, ColourEncoding())
    pixels = planar_format(frame.format.name)
    whole = (
        pixels.name if pixels.step == (1, 1) else pixels.name.replace(pixels.name.split("p")[0][-3:], "444")
    )
    if whole != frame.format.name:
        frame.colorspace = UNSPECIFIED  # The scaler refuses some matrices, even with nothing to do.
        frame = frame.reformat(format=whole, interpolation="BILINEAR")
    planes = _planes(frame, "u1" if pixels.depth == 8 else "<u2")
    if pixels.model == "gray":
        return CodedImage((planes[0],) * 3, pixels.depth, ColourEncoding(matrix="grey"))
    codes = CodedImage((planes[2], planes[0], planes[1]), pixels.depth, ColourEncoding())
    return (
        codes
        if pixels.model == "gbr"
        else replace(codes, planes=tuple(planes), coding=ColourEncoding(matrix="bt601"))
    )


def decode_packets(
    codec: str, packets: Iterable[bytes], size: Size, setup: bytes | None = None
) -> Iterator[tuple[CodedImage, Tags]]:
    """Each packet is a picture of about that size. The codings say only grey, RGB, or else Y'CbCr."""
    context: Any = av.CodecContext.create(codec, "r")
    context.extradata, context.thread_type, context.thread_count = setup, "AUTO", 0
    context.options = {"max_pixels": str((size[0] + _PADDING) * (size[1] + _PADDING))}
    for data in (*packets, None):
        for frame in context.decode(None if data is None else padded_packet(data)):
            levels = {1: "limited", 2: "full"}.get(frame.color_range)
            tags = Tags(frame.color_primaries, frame.color_trc, frame.colorspace, levels)
            yield _codes(frame), tags
