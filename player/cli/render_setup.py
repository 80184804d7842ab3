"""Turns the flags of `render` into a request, and refuses those that do not go together."""

import os
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from player.cli.flags.output import fitted_size_from
from player.cli.flags.source import frames_from, open_options
from player.cli.flags.tone import display_from, settings_from
from player.colour.display import Display
from player.core.errors import UsageError
from player.core.frame import REFERENCE_WHITE
from player.core.settings import Settings
from player.core.source_words import STANDARD_INPUT
from player.engines.target import RenderTarget
from player.export.plan.mirror import PHOTOGRAPH_SUFFIX, VIDEO_SUFFIX
from player.export.plan.request import PLACEHOLDER, OutputKind, RenderRequest
from player.export.render.clip_lock import with_measured_lock
from player.export.render.engine_selection import EngineChoice, shared_engine
from player.export.render.text_burn_in import BurnIn
from player.export.video.size_limit import CAPPED_CODECS
from player.media import Clip
from player.media.stills.image_files import PICTURE_FORMATS, picture_format

if TYPE_CHECKING:
    from player.export.video.codecs import Encoding

_VIDEO_KINDS = ("video", "y4m")
_PLAIN_FLAGS = (
    *("scaler", "dither", "missing", "quality", "audio", "mute", "subtitles", "burn_subtitles", "metadata"),
    *("save_preset", "stats", "check", "junit", "report", "overwrite", "resume", "pad", "join"),
    "max_size",
)
_HDR_SUFFIXES = (".exr", ".hdr", ".pfm", ".pic", ".hdrm")
# In a mirrored tree, these flags are for the videos alone.
_VIDEO_FLAGS = (
    *("codec", "speed", "hwenc", "depth", "max_size", "audio", "subtitles", "burn_subtitles"),
    *("frames", "start", "end"),
)


def request_from(arguments: Namespace) -> RenderRequest:
    output = arguments.output
    # Path.is_dir raises on names that are too long.
    if output in (None, "-") or not (output.endswith(("/", os.sep)) or os.path.isdir(output)):  # noqa: PTH112
        return _request(arguments)
    if arguments.join or PLACEHOLDER in output:
        example = Path(output, "all.mp4" if arguments.join else "frame.####.png")
        raise UsageError(f"{output} is a folder; name the files too, as in {example}")

    def request(suffix: str, unset: Iterable[str]) -> RenderRequest:
        changes = dict.fromkeys(unset) | {"output": str(Path(output, PLACEHOLDER + suffix))}
        return _request(Namespace(**vars(arguments) | changes))

    return replace(
        request(VIDEO_SUFFIX, ("gain_map", "display_max") if arguments.gain_map else ()),
        mirror=Path(output),
        for_photographs=replace(request(PHOTOGRAPH_SUFFIX, _VIDEO_FLAGS), mirror=Path(output)),
    )


def _request(arguments: Namespace) -> RenderRequest:
    kind, (display, gain_display) = _output_kind(arguments), _displays(arguments)
    subtitles = Path(arguments.subtitles) if arguments.subtitles else None
    return RenderRequest(
        tuple(arguments.source),
        arguments.output,
        kind,
        partial(settings_from, arguments),
        partial(fitted_size_from, arguments, step=2 if kind in _VIDEO_KINDS else 1),
        partial(_frames_wanted, arguments),
        (arguments.frames is not None, arguments.frames is not None and arguments.frames[1] is not None),
        open_options(arguments),
        partial(_measure_lock, arguments),
        tuple(filter(None, (arguments.preset, arguments.lut, subtitles, *arguments.plugin))),
        display,
        gain_display,
        _picture_depth(arguments, kind),
        hardware_encoding=arguments.hwenc,
        encoding=_encoding(arguments) if kind == "video" else None,
        stretches=bool(arguments.size and all(arguments.size)),
        burn_in=BurnIn(arguments.burn_in) if arguments.burn_in else None,
        tolerance=arguments.tolerance or 0.0,
        **{name: getattr(arguments, name) for name in _PLAIN_FLAGS},
    )


def _measure_lock(arguments: Namespace, settings: Settings, clip: Clip) -> Settings:
    if arguments.lock is None:
        return settings
    thread = shared_engine(EngineChoice(arguments.engine, arguments.device))
    target = RenderTarget(fitted_size_from(arguments, clip.info), _displays(arguments)[0])
    return thread.call(lambda: with_measured_lock(settings, clip, thread.engine, target))


def _output_kind(arguments: Namespace) -> OutputKind:
    """Also checks all that can be known before the source is open."""
    kind = _kind_of(arguments.output)
    kind = "y4m" if kind == "raw" and arguments.y4m else kind
    if kind == "none" and not (arguments.check or arguments.stats or arguments.save_preset):
        raise UsageError("say where to write with -o, such as -o out.png, -o out.####.png or -o out.mp4")
    name = PICTURE_FORMATS[Path(arguments.output).suffix.lower()] if kind == "pictures" else None
    _require_room_for_hdr(arguments, kind, name)
    for misplaced, message in (
        (arguments.y4m and kind != "y4m", "--y4m goes with -o -, or with a name that ends in .y4m"),
        (arguments.codec and kind != "video", "--codec is for video outputs"),
        (arguments.speed and kind != "video", "--speed is for the encoder of a video output"),
        (arguments.hwenc and kind != "video", "--hwenc is for the encoder of a video output"),
        (arguments.hwenc and arguments.cluster, "--hwenc cannot try the encoders of a cluster's workers"),
        (
            arguments.max_size and (kind != "video" or _encoding(arguments).codec not in CAPPED_CODECS),
            f"--max-size is for video in {' or '.join(CAPPED_CODECS)}",
        ),
        (arguments.max_size and arguments.hwenc, "--max-size needs the software encoder; leave out --hwenc"),
        (arguments.max_size and arguments.cluster is not None, "--max-size cannot run on a cluster"),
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
            and kind not in _VIDEO_KINDS
            and (name or _checked_format(arguments)) != "AVIF",
            "--depth 10 is for video and AVIF; use 8 or 16",
        ),
        (arguments.dither and _picture_depth(arguments, kind) != 8, "--dither is for outputs of 8 bits"),
        (arguments.audio and kind != "video", "--audio is for video outputs"),
        (arguments.metadata and kind not in ("video", "pictures"), "--metadata is for videos and pictures"),
        (
            arguments.json and not (arguments.dry_run or arguments.check),
            "--json goes with --dry-run or --check",
        ),
        (
            arguments.json and not arguments.dry_run and arguments.output == "-",
            "--json and -o - would share standard output",
        ),
        (
            (arguments.junit or arguments.report) and not arguments.check,
            "--junit and --report go with --check",
        ),
        (arguments.fit and arguments.size, "choose one of --fit and --size"),
        (arguments.pad and not (arguments.fit and all(arguments.fit)), "--pad goes with --fit WxH"),
        (
            arguments.join and PLACEHOLDER in (arguments.output or ""),
            f"--join makes one output, so -o takes no {PLACEHOLDER}",
        ),
        (
            STANDARD_INPUT in arguments.source and arguments.cluster is not None,
            "a cluster's workers cannot read standard input; save it to a file first",
        ),
        (arguments.join and arguments.cluster is not None, "--join cannot run on a cluster"),
        (
            arguments.join and (arguments.burn_subtitles or arguments.subtitles not in (None, "off")),
            "--join does not carry subtitles; burn them into each source first",
        ),
        (arguments.audio and arguments.mute, "choose one of --audio and --mute"),
        (
            arguments.subtitles not in (None, "off") and kind != "video" and not arguments.burn_subtitles,
            "only a video can hold subtitles as a track; add --burn-subtitles to draw them in",
        ),
        (arguments.resume and arguments.output in (None, "-"), "--resume is for files; name them with -o"),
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
    settings_from(arguments)  # A mistyped name need not wait for a film to open.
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
    """Gives the picture's display, and the one that its gain map leads to."""
    display = display_from(arguments)
    return (Display.of("sdr", display.primaries), display) if arguments.gain_map else (display, None)


def _encoding(arguments: Namespace) -> "Encoding":
    from player.export.video.codecs import choose_encoding

    display = display_from(arguments)
    return choose_encoding(
        Path(arguments.output), arguments.codec, arguments.depth, arguments.quality, display, arguments.speed
    )


def _kind_of(output: str | None) -> OutputKind:
    if output is None or output == "-":
        return "none" if output is None else "raw"
    path = Path(output)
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
    """Gives the bits to read back. Ten are made from 16."""
    depth = _encoding(arguments).depth if kind == "video" else arguments.depth
    if depth and kind == "pictures":
        picture_format(Path(arguments.output), depth)
    return 16 if (depth or 8) > 8 or _displays(arguments)[0].hdr else 8


def _frames_wanted(arguments: Namespace, clip: Clip) -> range:
    """Goes by `--frames`, or from the frame on screen at `--start` to the last that begins before `--end`."""
    if not (arguments.start or arguments.end):
        return frames_from(arguments, clip.info)
    first = arguments.start.frame_in(clip) if arguments.start else clip.info.first_frame
    stop = arguments.end.frame_after(clip) if arguments.end else clip.info.last_frame + 1
    if stop <= first:
        raise UsageError("--end must come after --start")
    return range(first, stop)
