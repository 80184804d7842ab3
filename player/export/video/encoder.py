"""Writes finished pictures, with a clip's timing and tracks, to a video file.

    encoding = choose_encoding(path, codec, depth, quality)      # raises UsageError, and costs nothing
    plan = plan_video(path, encoding, clip, numbers, size)       # it can be pickled
    with write_video(plan) as writer:
        for number in numbers:
            writer.write(number, picture)                        # in encoding.planar, or RGBA

On several machines, each runs `write_part` on a run of the numbers, and one then calls `join_parts`.
Files appear under their names only when complete. An exception in the block, Ctrl-C included, ends FFmpeg
and removes what it wrote. Failures are `OutputError`. A video that turns out to lack something is kept, and
then reported by that error too.
"""

import json
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import reduce
from pathlib import Path

from player.colour.content_light import ContentLightLevels, in_bt2020, levels_of
from player.core.atomic import TEMPORARY_PREFIX, atomic_output
from player.core.errors import InputError, NameTakenError, OutputError
from player.core.frame import Array
from player.core.long_steps import long_step
from player.engines.cpu.planar import to_planar
from player.export.video import raw_matroska
from player.export.video.hdr_metadata import write_light_levels
from player.export.video.video_plan import VideoPlan
from player.media import ffmpeg


class VideoWriter:
    """Takes frames in rising order, from one thread. Where one is left out, the one before stays."""

    def __init__(self, plan: VideoPlan, numbers: range, process: ffmpeg.Process) -> None:
        self._plan, self._numbers, self._process = plan, numbers, process
        self._held: tuple[int, Array] | None = None  # Its duration is known only when the next one comes.
        self._last: int | None = None
        self.sent = 0
        self.levels = ContentLightLevels()

    def write(self, number: int, picture: Array, gapless: bool = False) -> None:
        """`picture` is in the encoding's planar format, or H×W×4, and must not be changed afterwards.

        HDR is given as 16-bit RGBA, on which its light levels are measured. `gapless` promises that the next
        frame is not left out, so this one need not be kept until it comes.
        """
        (width, height), encoding = self._plan.size, self._plan.encoding
        if picture.shape not in ((height, width, 4), (encoding.planar.sample_count((width, height)),)):
            raise ValueError(f"expected a picture of {width}×{height}, not the shape {picture.shape}")
        if number not in self._numbers or (self._last is not None and number <= self._last):
            raise ValueError(f"frame {number} is out of order")
        self._send_held(until=number)
        if (display := encoding.display).hdr:
            picture = in_bt2020(picture, display)
            self.levels = self.levels.joined(levels_of(picture, replace(display, primaries="bt2020")))
        self._held = number, to_planar(picture, encoding.planar)
        self._last = number
        if gapless:
            self._send_held(until=number + 1)

    def finish(self) -> None:
        if self._last is None:
            raise OutputError(self._plan.path, "has no frames to hold")
        self._send_held(until=self._numbers.stop)
        with long_step(f"finishing the encoding of {self._plan.path}"):
            _check_exit(self._plan, self._process)

    def _send_held(self, until: int) -> None:
        if self._held is None:
            return
        plan, (number, picture) = self._plan, self._held
        stored = plan.encoding.stored_size(plan.size)
        picture = plan.encoding.planar.padded(picture, plan.size, stored)
        origin = plan.time_of(self._numbers.start)
        start = plan.time_of(number) if self.sent else origin
        header = (
            b""
            if self.sent
            else raw_matroska.stream_header(stored, plan.encoding.planar, plan.rate, plan.encoding.display)
        )
        header += raw_matroska.picture_header(start - origin, plan.time_of(until) - start, picture.nbytes)
        try:
            self._process.write(header)
            self._process.write(picture.data.cast("B"))
        except OSError:
            _check_exit(plan, self._process)
            raise OutputError(plan.path, "cannot be written: the encoder stopped early") from None
        self._held, self.sent = None, self.sent + 1


def _check_exit(plan: VideoPlan, process: ffmpeg.Process) -> None:
    status = process.finish()
    if any("No space left" in error for error in process.errors):
        raise OutputError(plan.path, "cannot be written: No space left on device")
    if status < 0:
        raise OutputError(
            plan.path, f"cannot be written: the encoder was ended ({signal.strsignal(-status)})"
        )
    if status:
        reason = process.errors[0] if process.errors else f"status {status}"
        raise OutputError(plan.path, f"cannot be written: the encoder failed ({reason})")


@contextmanager
def _running(
    plan: VideoPlan, target: Path, arguments: list[str], levels: Callable[[], ContentLightLevels] | None
) -> Iterator[ffmpeg.Process]:
    """Writes the picture alone. `levels` is asked once all is written; a part keeps the placeholders."""
    with _naming_a_lost_folder(plan), atomic_output(target, part_of=plan.path) as partial:
        partial.touch()  # A folder that cannot be written to is then reported plainly and at once.
        untagged = ("-map_metadata", "-1", "-map_chapters", "-1")
        output = [*untagged, *plan.encoding.intermediate.muxer_arguments(plan.timescale)]
        with ffmpeg.Process([*arguments, *output, "-y", ffmpeg.file_url(partial)], feed=True) as process:
            yield process
        if levels and plan.encoding.display.hdr:
            write_light_levels(partial, levels())


@contextmanager
def _naming_a_lost_folder(plan: VideoPlan) -> Iterator[None]:
    """Otherwise the error would name only a hidden file."""
    try:
        yield
    except (InputError, OutputError) as error:
        hidden = Path(error.path).name.startswith(TEMPORARY_PREFIX)
        if hidden or error.__cause__.__class__ is FileNotFoundError:
            cause = "its folder or its unfinished file was removed during the render"
            raise OutputError(plan.path, f"cannot be written: {cause}") from error
        raise


def finish_video(plan: VideoPlan, frames: int | None) -> None:
    """Adds the tracks to the encoded picture, checks the result and puts it in place.

    If it is interrupted or fails, the encoded picture stays for `--resume`.
    """
    import av

    from player.export.video.muxing import mux
    from player.export.video.verification import find_losses, mark_incomplete

    try:
        with _naming_a_lost_folder(plan), atomic_output(plan.path, plan.policy) as whole:
            losses = [*find_losses(whole, plan, frames, mux(plan, whole)), *plan.streams.losses]
            if losses:
                mark_incomplete(whole, plan.encoding.muxer)
    except av.FFmpegError as error:
        raise OutputError(plan.path, f"cannot be written: {error.strerror}") from error
    except NameTakenError:
        plan.encoded_path.unlink(missing_ok=True)
        raise
    plan.encoded_path.unlink(missing_ok=True)
    if losses:
        raise OutputError(
            plan.path, f"was written, but is incomplete, so keep the source: {'; '.join(losses)}"
        )


def _last_duration_filter(plan: VideoPlan, numbers: range) -> str:
    """Some encoders forget how long a frame lasts, which matters only for the last."""
    last, end = (float(plan.time_of(n) - plan.time_of(numbers.start)) for n in (numbers[-1], numbers.stop))
    duration = f"if(gt(PTS*TB\\,{last - 0.5 / plan.timescale:.9f})\\,round({end:.9f}/TB-PTS)\\,DURATION)"
    return f"setts=pts=PTS:dts=DTS:duration={duration}"


@contextmanager
def write_picture_track(plan: VideoPlan, target: Path, numbers: range) -> Iterator[VideoWriter]:
    encoding = plan.encoding
    source = ["-probesize", "32", "-f", "matroska", "-i", "pipe:0"]
    video = [
        *(
            "-vf",
            ",".join(encoding.filters()),
            "-fps_mode",
            "passthrough",
            "-enc_time_base:v",
            f"1/{plan.timescale}",
        ),
        *encoding.video_arguments(plan.size, plan.constant_rate),
        *("-bsf:v", _last_duration_filter(plan, numbers)),
    ]
    levels = (lambda: writer.levels) if target == plan.encoded_path else None
    with _running(plan, target, [*source, *video], levels) as process:
        writer: VideoWriter = VideoWriter(plan, numbers, process)
        yield writer
        writer.finish()


@contextmanager
def write_video(plan: VideoPlan) -> Iterator[VideoWriter]:
    with write_picture_track(plan, plan.encoded_path, plan.numbers) as writer:
        yield writer
    finish_video(plan, writer.sent)


@contextmanager
def write_part(plan: VideoPlan, path: Path, numbers: range) -> Iterator[VideoWriter]:
    """Writes a silent stretch of the video, under any name. Writing the same part again is harmless."""
    with write_picture_track(plan, path, numbers) as writer:
        yield writer
    if plan.encoding.display.hdr:
        with atomic_output(_levels_path(path)) as temporary:
            temporary.write_text(json.dumps(writer.levels))


def _levels_path(part: Path) -> Path:
    return part.with_name(f"{part.name}.levels")


def join_parts(plan: VideoPlan, parts: Sequence[tuple[Path, range]]) -> None:
    """Joins what `write_part` wrote, in order and without encoding it again, and adds the tracks."""
    if [number for _, numbers in parts for number in numbers] != list(plan.numbers):
        raise ValueError("the parts must cover the video's frames once each, in order")
    lines = []
    for path, numbers in parts:
        if not path.is_file():
            raise OutputError(
                plan.path, f"cannot be joined: the part {path} is missing; is the storage shared?"
            )
        # Rounding the ends, not the lengths, keeps the error from adding up.
        start, end = (round(plan.time_of(number) * 10**6) for number in (numbers.start, numbers.stop))
        quoted = ffmpeg.file_url(path).replace("'", "'\\''")
        lines.append(f"file '{quoted}'\nduration {end - start}us\n")
    source = [
        "-xerror",
        "-protocol_whitelist",
        "file,pipe",
        "-f",
        "concat",
        "-safe",
        "0",
        "-auto_convert",
        "0",
    ]
    # A part's decoding times start before its pictures do, and so may overlap those of the part before.
    video = ["-c:v", "copy", "-bsf:v", "setts=pts=PTS:dts=max(DTS\\,PREV_OUTDTS+1):duration=DURATION"]

    def levels() -> ContentLightLevels:
        return reduce(
            ContentLightLevels.joined,
            (ContentLightLevels(*json.loads(_levels_path(path).read_text())) for path, _ in parts),
        )

    with (
        long_step(f"joining the parts of {plan.path}"),
        _running(plan, plan.encoded_path, [*source, "-i", "pipe:0", *video], levels) as process,
    ):
        with suppress(OSError):  # The exit status tells why.
            process.write(os.fsencode("".join(lines)))
        _check_exit(plan, process)
    finish_video(plan, len(plan.numbers))
