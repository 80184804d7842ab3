"""Handles digital cinema's X'Y'Z' (SMPTE ST 428-1).

FFmpeg converts its pixel format xyz12 to Rec.709 R'G'B' whatever the tags say, and no other format. So frames
are relabelled: as xyz12 if they have the cinema's gamma of 2.6, and as RGB if they have another curve.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

import av
import numpy as np

from player.core.frame import Array
from player.media import cicp
from player.media.clip import OpenOptions
from player.media.video.probe import StreamProbe

_XYZ_PRIMARIES, _CINEMA_GAMMA = 10, 17  # These are codes of ITU-T H.273.
_CONVERTED = cicp.Tags(primaries=1, transfer=1, matrix=0, range="full")


def as_rgb(
    probe: StreamProbe, options: OpenOptions
) -> tuple[StreamProbe, Callable[[av.VideoFrame], av.VideoFrame]]:
    """Gives a function that converts XYZ frames, and a probe of its results. Other video is left as it is."""
    tags, stored_as_xyz = probe.tags, probe.pixel_format.startswith("xyz12")
    if stored_as_xyz and (options.transfer or cicp.TRANSFERS.get(tags.transfer)) == "pq":
        xyz = tags._replace(primaries=_XYZ_PRIMARIES, range="full")
        return replace(probe, tags=xyz), lambda frame: _relabelled(
            frame.reformat(format="xyz12le"), "rgb48le"
        )
    if stored_as_xyz:
        return replace(probe, tags=_CONVERTED), lambda frame: _untagged(frame).reformat(format="rgb48le")
    if (
        (tags.primaries, tags.transfer) != (_XYZ_PRIMARIES, _CINEMA_GAMMA)
        or options.transfer
        or options.primaries
    ):
        return probe, lambda frame: frame

    def convert(frame: av.VideoFrame) -> av.VideoFrame:
        return _relabelled(_untagged(frame).reformat(format="rgb48le"), "xyz12le").reformat(format="rgb48le")

    return replace(probe, pixel_format="rgb48le", tags=_CONVERTED), convert


def _untagged(frame: av.VideoFrame) -> av.VideoFrame:
    """Newer scalers would act on these tags as well."""
    frame.color_primaries = frame.color_trc = cicp.UNSPECIFIED
    return frame


def _relabelled(frame: av.VideoFrame, pixel_format: str) -> av.VideoFrame:
    def samples(packed: av.VideoFrame) -> Array:
        plane = packed.planes[0]
        shape, strides = (packed.height, 3 * packed.width), (plane.line_size, 2)
        return np.ndarray(shape, "<u2", cast(memoryview, plane), strides=strides)

    result = av.VideoFrame(frame.width, frame.height, pixel_format)
    samples(result)[:] = samples(frame)
    return result
