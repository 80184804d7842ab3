"""Turns the flags of `render` into a job, refusing before any work whatever cannot or must not be done."""

import math
import os
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from player.cli.flags.output import size_from
from player.cli.flags.source import frames_from
from player.cli.flags.tone import display_from, settings_from
from player.colour.display import Display
from player.core.atomic import check_outputs
from player.core.errors import InputError, OutputError, UsageError
from player.core.frame import REFERENCE_WHITE, Transfer
from player.export.render.job import RenderJob
from player.export.render.output_names import FrameNames
from player.export.render.outputs import Output, PictureOutput, RawOutput, VideoOutput
from player.export.render.pipeline import PictureSpec
from player.export.render.regression_check import RegressionCheck
from player.export.render.y4m import Y4mOutput, plan_y4m
from player.media import Clip
from player.media.stills.image_files import JPEG_QUALITY, PICTURE_FORMATS, is_complete_picture, picture_format
from player.media.tracks import SubtitleTrack, choose_audio

if TYPE_CHECKING:
    from player.export.video.codecs import Encoding

VIDEO_KINDS = ("video", "y4m")
_HDR_SUFFIXES = (".exr", ".hdr", ".pfm", ".pic", ".hdrm")


def output_kind(arguments: Namespace) -> str:
    """raw, y4m, pictures, video or none. Checks all that can be known before the source is open."""
    kind = _kind_of(arguments.output)
    kind = "y4m" if kind == "raw" and arguments.y4m else kind
    if kind == "none" and not (arguments.check or arguments.stats):
        raise UsageError("say where to write with -o, such as -o out.png, -o out.####.png or -o out.mp4")
    name = PICTURE_FORMATS[Path(arguments.output).suffix.lower()] if kind == "pictures" else None
    _require_room_for_hdr(arguments, kind, name)
    for misplaced, message in (
        (arguments.y4m and kind != "y4m", "--y4m goes with -o -, or with a name that ends in .y4m"),
        (arguments.codec and kind != "video", "--codec is for video outputs"),
        (arguments.speed and kind != "video", "--speed is for the encoder of a video output"),
        (arguments.depth == 16 and kind == "y4m", "Y4M is written with 8 or 10 bits"),
        (
            arguments.frames and (arguments.start or arguments.end),
            "choose one of --frames, and --start with --end",
        ),
        (
            arguments.quality and kind != "video" and name not in ("JPEG", "AVIF"),
            "--quality is for video, JPEG and AVIF outputs",
        ),
        (
            arguments.depth == 10
            and kind not in VIDEO_KINDS
            and (name or _checked_format(arguments)) != "AVIF",
            "--depth 10 is for video and AVIF; use 8 or 16",
        ),
        (arguments.dither and _picture_depth(arguments, kind) != 8, "--dither is for outputs of 8 bits"),
        (arguments.audio and kind != "video", "--audio is for video outputs"),
        (arguments.metadata and kind != "video", "--metadata is for video outputs"),
        (arguments.audio and arguments.mute, "choose one of --audio and --mute"),
        (
            arguments.subtitles not in (None, "off") and kind != "video" and not arguments.burn_subtitles,
            "only a video can hold subtitles as a track; add --burn-subtitles to draw them in",
        ),
        (
            arguments.resume and kind != "pictures",
            "--resume is for pictures, such as -o out.####.png, or for {name}",
        ),
        (arguments.resume and arguments.overwrite, "choose one of --resume and --overwrite"),
        (arguments.tolerance is not None and not arguments.check, "--tolerance goes with --check"),
        (
            arguments.cluster is not None and kind not in ("pictures", "video"),
            "--cluster writes pictures or an encoded video",
        ),
        (arguments.cluster is not None and arguments.check, "--check cannot run on a cluster"),
        (
            arguments.output == "-" and os.isatty(1),
            "raw frames would flood the terminal; pipe them into a program",
        ),
    ):
        if misplaced:
            raise UsageError(message)
    _picture_depth(arguments, kind)
    settings_from(arguments)  # a mistyped name need not wait for a film to open
    if arguments.check:
        picture_format(arguments.check)
    return kind


def _checked_format(arguments: Namespace) -> str | None:
    """With no output, the flags that made the stored pictures are judged by those."""
    return picture_format(arguments.check) if arguments.check and arguments.output is None else None


def _require_room_for_hdr(arguments: Namespace, kind: str, picture: str | None) -> None:
    display = display_from(arguments)
    if arguments.gain_map and (picture or _checked_format(arguments)) != "JPEG":
        raise UsageError("--gain-map is for .jpg outputs; other HDR files take --target-transfer pq")
    if arguments.gain_map and arguments.target_transfer == "hlg":
        raise UsageError("a gain map cannot hold HLG; leave out --target-transfer, or write .avif or .png")
    if arguments.gain_map and display.peak <= display.white:
        raise UsageError(f"a gain map needs a --display-max above white, which is {REFERENCE_WHITE:g} cd/m²")
    if not display.hdr or arguments.gain_map:
        return
    if picture in ("JPEG", "TIFF"):
        other = ", or --gain-map in place of --target-transfer" * (picture == "JPEG")
        raise UsageError(f"{arguments.output}: {picture} is not written as HDR; use .avif or .png{other}")
    if arguments.depth == 8 and kind != "video":
        raise UsageError("8 bits cannot hold HDR; leave out --depth")


def _displays(arguments: Namespace) -> tuple[Display, Display | None]:
    """The picture's, and the one that its gain map leads to."""
    display = display_from(arguments)
    return (Display.of("sdr", display.primaries), display) if arguments.gain_map else (display, None)


def _encoding(arguments: Namespace) -> "Encoding":
    from player.export.video.codecs import choose_encoding

    display = display_from(arguments)
    return choose_encoding(
        Path(arguments.output), arguments.codec, arguments.depth, arguments.quality, display, arguments.speed
    )


def _kind_of(output: str | None) -> str:
    if output is None or output == "-":
        return "none" if output is None else "raw"
    path = Path(output)
    if output.endswith(("/", os.sep)) or os.path.isdir(output):  # noqa: PTH112 - long names make Path's raise
        raise UsageError(f"{output} is a folder; name the files too, as in {path / 'frame.####.png'}")
    if path.suffix.lower() in PICTURE_FORMATS:
        return "pictures"
    if path.suffix.lower() == ".y4m":
        return "y4m"
    if path.suffix.lower() in _HDR_SUFFIXES:
        raise UsageError(f"{path}: render makes pictures for display; `hdrplay convert` writes {path.suffix}")
    from player.export.video.codecs import is_video_name

    if not is_video_name(path):
        raise UsageError(
            f"{output!r}: the name must end in .png, .jpg, .tif, .avif, .mp4, .mov, .mkv, .webm or .y4m"
        )
    return "video"


def _picture_depth(arguments: Namespace, kind: str) -> int:
    """The bits to read back. Ten are made from 16."""
    depth = _encoding(arguments).depth if kind == "video" else arguments.depth
    if depth and kind == "pictures":
        picture_format(Path(arguments.output), depth)
    return 16 if (depth or 8) > 8 or _displays(arguments)[0].hdr else 8


def frames_wanted(arguments: Namespace, clip: Clip) -> range:
    """By `--frames`, or from the frame on screen at `--start` to the last that begins before `--end`."""
    if not (arguments.start or arguments.end):
        return frames_from(arguments, clip.info)
    first = arguments.start.frame_in(clip) if arguments.start else clip.info.first_frame
    stop = arguments.end.frame_after(clip) if arguments.end else clip.info.last_frame + 1
    if stop <= first:
        raise UsageError("--end must come after --start")
    return range(first, stop)


def plan_job(arguments: Namespace, kind: str, clip: Clip) -> RenderJob:
    numbers = frames_wanted(arguments, clip)
    settings = settings_from(arguments, clip.info)
    size = size_from(arguments, clip.info, step=2 if kind in VIDEO_KINDS else 1)
    burnt_in = _subtitles(arguments, clip) if arguments.burn_subtitles else None
    spec = PictureSpec(
        settings,
        size,
        _picture_depth(arguments, kind),
        "hold"
        if kind == "y4m" and arguments.missing == "skip"
        else arguments.missing,  # it has no timestamps
        arguments.dither,
        burnt_in,
        *_displays(arguments),
        scaler=arguments.scaler,
    )
    if clip.sequential and clip.info.transfer:
        others = [replace(clip.info, transfer=each) for each in Transfer if each is not clip.info.transfer]
        spec = replace(
            spec, settings_by_transfer={info.transfer: settings_from(arguments, info) for info in others}
        )
    output = _output(arguments, kind, clip, numbers, spec)
    check = _check(arguments, output, numbers)
    _protect_files(arguments, clip, output, numbers)
    if isinstance(output, VideoOutput | Y4mOutput) and not check:
        spec = replace(spec, planar=output.planar)
    job = RenderJob(numbers, spec, output, check, stats=arguments.stats is not None)
    if isinstance(output, PictureOutput) and output.finished and not (job.stats or check):
        return replace(job, numbers=[number for number in numbers if number not in output.finished])
    return job


def _subtitles(arguments: Namespace, clip: Clip) -> SubtitleTrack | None:
    """The track that was asked for. To burn, with none named: the one the window would show, or the first."""
    from player.media import subtitles

    tracks = subtitles.tracks_of(clip)
    track = subtitles.choose(tracks, arguments.subtitles, choose_audio(clip.audio_tracks, arguments.audio))
    if arguments.subtitles is None:
        track = track or next((track for track in tracks if track.playable), None)
    if track is None:
        if arguments.burn_subtitles:
            raise UsageError("there are no subtitles to burn; name them with --subtitles N, LANGUAGE or FILE")
        return None
    with closing(subtitles.OverlayRenderer(track, clip.info)) as renderer:
        cues = renderer.open()  # a bad file is refused before any work
        if track.forced_cues_only and not cues.between(0, math.inf):
            track = next(track for track in tracks if track.playable)
    return replace(track, path=track.path.absolute())


def _output(arguments: Namespace, kind: str, clip: Clip, numbers: range, spec: PictureSpec) -> Output | None:
    if kind in ("raw", "none"):
        return RawOutput() if kind == "raw" else None
    path = Path(arguments.output)
    if kind == "y4m":
        target, depth = None if arguments.output == "-" else path, 8 if spec.depth == 8 else 10
        return plan_y4m(target, clip, numbers, spec.size, depth, spec.display, arguments.mute)
    if kind == "video":
        from player.export.video.encoder import plan_video

        audio = [choose_audio(clip.audio_tracks, arguments.audio)] if arguments.audio else []
        shown = [_subtitles(arguments, clip)] if arguments.subtitles and not spec.subtitles else []
        plan = plan_video(
            path,
            _encoding(arguments),
            clip,
            numbers,
            spec.size,
            audio=list(filter(None, audio)) if arguments.audio or arguments.mute else None,
            subtitles=list(filter(None, shown)) if arguments.subtitles or spec.subtitles else None,
            metadata=arguments.metadata,
        )
        return VideoOutput(plan, gapless=spec.missing != "skip")
    names = FrameNames(path)
    names.require_room(numbers)
    finished = (
        frozenset(n for n in numbers if is_complete_picture(names[n])) if arguments.resume else frozenset()
    )
    if finished:
        _require_same_form(names[min(finished)], spec)
    return PictureOutput(names, spec, arguments.quality or JPEG_QUALITY, finished)


def _require_same_form(path: Path, spec: PictureSpec) -> None:
    from player.media.stills.image_files import read_picture

    earlier = read_picture(path)
    found, wanted = (*earlier.shape[1::-1], 8 * earlier.itemsize), (*spec.size, spec.depth)
    if found != wanted:
        cause = "is {}×{} with {} bits, but this render is {}×{} with {}".format(*found, *wanted)
        raise OutputError(path, f"{cause}; resume with the same options, or use --overwrite")


def _check(arguments: Namespace, output: Output | None, numbers: range) -> RegressionCheck | None:
    if arguments.check is None:
        return None
    expected = FrameNames(arguments.check)
    expected.require_room(numbers)
    if not any(expected[number].exists() for number in numbers):
        raise InputError(
            expected[numbers[0]], f"is not there to check against; make it with -o {expected.path}"
        )
    beside = output.names if isinstance(output, PictureOutput) else expected
    return RegressionCheck(expected, arguments.tolerance or 0.0, beside, arguments.overwrite)


def _protect_files(arguments: Namespace, clip: Clip, output: Output | None, numbers: range) -> None:
    paths = [output.plan.path] if isinstance(output, VideoOutput) else []
    if isinstance(output, Y4mOutput) and output.path:
        paths = [output.path]
    if isinstance(output, PictureOutput):
        paths = [output.names[number] for number in numbers]
    if arguments.stats:
        if any(
            path.name == arguments.stats.name and path.resolve() == arguments.stats.resolve()
            for path in paths
        ):
            raise UsageError(f"{arguments.stats} is named by both -o and --stats")
        paths.append(arguments.stats)
    sources = clip.files() + ([arguments.preset] if arguments.preset else [])
    if arguments.subtitles:
        sources.append(Path(arguments.subtitles))
    if arguments.check:
        sources += [FrameNames(arguments.check)[number] for number in numbers]
    try:
        check_outputs(paths, sources, arguments.overwrite or arguments.resume)
    except OutputError as error:
        if isinstance(output, PictureOutput) and len(numbers) > 1 and "--overwrite" in error.cause:
            raise OutputError(error.path, f"{error.cause}, or --resume to finish the sequence") from None
        raise
