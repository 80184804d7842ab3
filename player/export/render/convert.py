"""Writes a clip's light, with its whole range, as EXR, PFM or Radiance pictures or as an .hdrm movie."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from player.colour.linear_light import unclipped_light
from player.core.atomic import atomic_output
from player.core.cpu_count import usable_cores
from player.core.errors import InputError, UsageError
from player.core.frame import REFERENCE_WHITE, Array, Box, ClipInfo, Frame, Layout, scaling
from player.core.overwriting import OverwritePolicy, check_outputs
from player.core.statistics import Measurement
from player.engines import measure_frame
from player.export.render.missing import frame_to_hold, read_unless_faulty
from player.export.render.output_names import FrameNames
from player.export.render.progress import Progress, notice
from player.media import Clip
from player.media.hdrm.writer import write_movie
from player.media.stills.pfm import encode_pfm
from player.media.stills.radiance import EFFICACY, encode_radiance, to_rgbe
from player.playback.readahead import ReadAhead

Encoded = TypeVar("Encoded")

_BAND_PIXELS = 1 << 15  # So many are converted at a time, to keep the float64 work in the cache.
_WORKING_PIXELS = 40_000_000  # All threads together hold at most so many.
_FLOAT_MAX = float(np.finfo(np.float32).max)


def _bands(frame: Frame, unit: float) -> Iterator[Array]:
    """Yields the frame's light in multiples of `unit` cd/m², a few rows at a time."""
    width, height = frame.size
    step = max(1, _BAND_PIXELS // width)
    for top in range(0, height, step):
        band = frame.cropped(Box(0, top, width, min(step, height - top)))
        yield (unclipped_light(band) / unit).clip(-_FLOAT_MAX, _FLOAT_MAX)


def _floats(frame: Frame) -> Array:
    """Gives H×W×3 in multiples of reference white. Values that need no arithmetic keep their very bits."""
    if frame.layout is Layout.FLOAT and frame.to_light == scaling(REFERENCE_WHITE):
        return np.stack(frame.planes, axis=-1)
    return np.concatenate([band.astype(np.float32) for band in _bands(frame, REFERENCE_WHITE)])


def _rgbe(frame: Frame) -> Array:
    if frame.layout is Layout.RGBE and frame.to_light == scaling(EFFICACY):
        return frame.planes[0]
    return np.concatenate([to_rgbe(band) for band in _bands(frame, EFFICACY)])


def _as_exr(frame: Frame, info: ClipInfo) -> bytes:
    from player.media.stills.exr.writer import encode_exr

    values = _floats(frame)
    if frame.layout is Layout.VIDEO:
        values = values.astype(np.float16)  # Halves are finer than any video's codes, and reach 10,000 cd/m².
    return encode_exr(values, info.pixel_aspect, info.fps if info.frames > 1 else None)


def _as_pfm(frame: Frame, info: ClipInfo) -> bytes:
    return encode_pfm(_floats(frame))


def _as_radiance(frame: Frame, info: ClipInfo) -> bytes:
    return encode_radiance(_rgbe(frame), info.pixel_aspect)


def _as_movie_frame(frame: Frame, info: ClipInfo) -> tuple[bytes, Measurement]:
    """The frame is measured after rounding to RGBE, so its statistics are those that read back."""
    pixels = _rgbe(frame)
    measured = measure_frame(Frame(Layout.RGBE, (pixels,), scaling(EFFICACY)))
    return encode_radiance(pixels, info.pixel_aspect), measured


_ENCODERS = {".exr": _as_exr, ".pfm": _as_pfm, ".hdr": _as_radiance, ".pic": _as_radiance}


def check_target(target: Path) -> None:
    suffix = target.suffix.lower()
    if suffix != ".hdrm" and suffix not in _ENCODERS:
        raise UsageError(
            f"{target}: convert writes .exr, .pfm, .hdr or .hdrm; "
            "for tone-mapped pictures and video use `hdrplay render`"
        )
    if suffix == ".hdrm" and FrameNames(target).is_pattern:
        raise UsageError(f"{target}: an .hdrm movie is one file, so its name takes no frame number")


def _usable_frames(clip: Clip, numbers: range, missing: str) -> Generator[tuple[int, Frame], None, None]:
    good, first_fault = None, None
    with ReadAhead(clip, numbers) as frames:
        for number, frame in frames:
            if isinstance(frame, InputError):
                if missing == "error" or len(numbers) == 1:
                    raise frame
                if missing == "hold" and good is None:
                    _, good = frame_to_hold(number, frame, numbers, partial(read_unless_faulty, clip))
                notice(f"{frame}; {'held' if missing == 'hold' else 'left out'}")
                first_fault = first_fault or frame
            else:
                good = frame
            if good is frame or (good is not None and missing == "hold"):
                yield number, good
    if good is None and first_fault is not None:
        raise first_fault


def _encoded(
    clip: Clip, numbers: range, missing: str, encode: Callable[[Frame], Encoded]
) -> Generator[tuple[int, Encoded], None, None]:
    """Encodes on several threads, and yields in order. Frames before a faulty one still come out."""
    threads = max(1, min(usable_cores(), 16, _WORKING_PIXELS // (clip.info.width * clip.info.height)))
    pending: deque[tuple[int, Future[Encoded]]] = deque()
    fault = None

    def finished(keep: int) -> Iterator[tuple[int, Encoded]]:
        while len(pending) > keep:
            number, result = pending.popleft()
            yield number, result.result()
            progress.advance()

    with (
        Progress(len(numbers), "converting") as progress,
        ThreadPoolExecutor(threads, thread_name_prefix="hdrplay-convert") as pool,
        closing(_usable_frames(clip, numbers, missing)) as frames,
    ):
        try:
            for number, frame in frames:
                pending.append((number, pool.submit(encode, frame)))
                yield from finished(keep=threads)
        except InputError as error:
            fault = error
        yield from finished(keep=0)
    if fault is not None:
        raise fault


def _write_pictures(
    clip: Clip, names: FrameNames, numbers: range, missing: str, policy: OverwritePolicy
) -> int:
    encode = partial(_ENCODERS[names.path.suffix.lower()], info=clip.info)
    written = 0
    with closing(_encoded(clip, numbers, missing, encode)) as pictures:
        for number, content in pictures:
            with atomic_output(names[number], policy) as temporary:
                temporary.write_bytes(content)
            written += 1
    return written


def _write_movie(clip: Clip, target: Path, numbers: range, missing: str, policy: OverwritePolicy) -> int:
    """A frame that is left out leaves the one before it on screen, so the rest keep their times."""
    start = clip.time_of(numbers.start)
    written = 0
    with (
        write_movie(target, clip.info, clip.time_of(numbers.stop) - start, policy) as movie,
        closing(_encoded(clip, numbers, missing, partial(_as_movie_frame, info=clip.info))) as frames,
    ):
        for number, (picture, measured) in frames:
            movie.add(picture, measured, (clip.time_of(number) - start) * (written > 0))
            written += 1
    return written


def convert(
    clip: Clip, target: Path, numbers: range, *, missing: str = "error", overwrite: bool = False
) -> int:
    """Writes frames `numbers` as upright linear Rec.709, and says how many were written."""
    check_target(target)
    if target.suffix.lower() == ".hdrm":
        policy = check_outputs([target], clip.files(), overwrite)
        if clip.audio_track is not None:
            notice("an .hdrm movie holds no audio; the audio track is left out")
        return _write_movie(clip, target, numbers, missing, policy)
    names = FrameNames(target)
    names.require_room(numbers)
    policy = check_outputs((names[number] for number in numbers), clip.files(), overwrite)
    if target.suffix.lower() == ".pfm" and clip.info.pixel_aspect != 1:
        notice(f"PFM cannot record the pixel aspect of {clip.info.pixel_aspect:.4g}; .exr and .hdr can")
    return _write_pictures(clip, names, numbers, missing, policy)
