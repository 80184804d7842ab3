"""Picks a hardware encoder by a short encode that is read back. FFmpeg lists many that a machine lacks."""

import functools
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from player.core.errors import HdrplayError, InputError, OutputError
from player.core.frame import Array, Size
from player.engines.cpu.planar import to_planar
from player.export.video import hardware_encoders
from player.export.video.codecs import Encoding, ffmpeg_has
from player.export.video.encoder import write_picture_track
from player.export.video.hdr_metadata import has_placeholders
from player.export.video.stream_selection import StreamSelection
from player.export.video.video_plan import VideoPlan
from player.media import open_clip

_FRAMES, _RATE, _TICKS = 6, 25, 400
# This is a mean in 8-bit codes. The worst quality stays under it, and a wrong range or order does not.
_LARGEST_ERROR = 5


@functools.cache
def with_hardware(encoding: Encoding, size: Size) -> Encoding:
    """Gives the encoding with the first hardware encoder that passes, or with the reason why none did."""
    faults = []
    for encoder in hardware_encoders.HARDWARE_ENCODERS:
        if encoding.codec != "prores" and ffmpeg_has("encoders", encoder.name.format(encoding.codec)):
            candidate = replace(encoding, hardware=encoder)
            if not (fault := _fault_of(candidate, size)):
                return candidate
            faults.append(f"{encoder.title}: {fault}")
    return replace(encoding, hardware_fault="; ".join(faults) or "this FFmpeg has none")


def _fault_of(encoding: Encoding, size: Size) -> str | None:
    """The trial has the render's own size and settings, because each device has its limits."""
    ticks = tuple(range(0, (_FRAMES + 1) * _TICKS, _TICKS))
    streams = StreamSelection((0, _FRAMES / _RATE))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trial.mp4")
        plan = VideoPlan(
            path, encoding, size, range(_FRAMES), ticks, _RATE * _TICKS, Fraction(_RATE), 0, streams
        )
        try:
            with write_picture_track(plan, plan.encoded_path, plan.numbers) as writer:
                for number in plan.numbers:
                    writer.write(number, _card(size, number), gapless=True)
            return _difference(plan.encoded_path.replace(path), plan)
        except (InputError, OutputError) as error:
            return error.cause.removeprefix("cannot be written: ")
        except HdrplayError as error:
            return str(error)


def _card(size: Size, number: int) -> Array:
    """Gives a grey ramp from black, which ends lower in each frame."""
    ramp = np.linspace(0, 65535 * (1 - 0.1 * number), size[0]).astype(np.uint16)
    return np.ascontiguousarray(np.broadcast_to(np.repeat(ramp[:, None], 4, 1), (size[1], size[0], 4)))


def _difference(path: Path, plan: VideoPlan) -> str | None:
    encoding, (width, height) = plan.encoding, plan.size
    if has_placeholders(path):
        return "it writes light levels where they cannot be filled in"
    with open_clip(path) as clip:
        facts = clip.describe()
        found = len(clip.info.numbers), (clip.info.width, clip.info.height), facts["bit_depth"]
        if found != (_FRAMES, encoding.stored_size(plan.size), encoding.depth):
            return "it wrote {} frames of {}×{} with {} bits".format(found[0], *found[1], found[2])
        if not clip.info.transfer or clip.info.transfer.name.lower() != encoding.display.transfer:
            return "its colour tags are wrong"
        for number in plan.numbers:
            luma, *chroma = (plane.astype(np.float32) for plane in clip.read(number).planes)
            wanted = to_planar(_card(plan.size, number), encoding.planar)[: width * height]
            errors = [
                luma[:height, :width].ravel() - wanted,
                *(c - 2 ** (encoding.depth - 1) for c in chroma),
            ]
            if max(np.abs(error).mean() for error in errors) > _LARGEST_ERROR * 2 ** (encoding.depth - 8):
                return "its pictures are wrong"
    return None
