"""Defines flags that say how to read a source, and which of its frames."""

from __future__ import annotations

import os
from argparse import ArgumentParser, BooleanOptionalAction, Namespace, _ActionsContainer
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from player.cli.values import frame_rate, frame_span, whole_number
from player.core.errors import UsageError
from player.core.notices import UnseenNotices
from player.core.tag_overrides import INPUT_CHOICES

if TYPE_CHECKING:
    from player.core.frame import ClipInfo
    from player.media.clip import Clip, OpenOptions


SOURCE_HELP = (
    "a file, a folder, a pattern (shot.####.exr), several files of one sequence, a URL, "
    "- for standard input, or the word demo"
)


def add_source_arguments(parser: ArgumentParser, *, fps: bool = True) -> None:
    """Adds the overrides of what a source says about itself. The positional SOURCE is the caller's."""
    group = parser.add_argument_group("reading the source")
    if fps:
        group.add_argument(
            "--fps", type=frame_rate, metavar="F", help="frames a second, such as 25, 23.976 or 30000/1001"
        )
    group.add_argument("--layer", metavar="NAME", help="the EXR layer to show; `hdrplay info` lists them")
    group.add_argument(
        "--video",
        type=whole_number(1, 999),
        metavar="N",
        help="the video track, from 1, in place of the default one; `hdrplay info` lists them",
    )
    for name, what in (
        ("transfer", "transfer function"),
        ("primaries", "primaries"),
        ("range", "range of codes"),
    ):
        group.add_argument(
            f"--input-{name}",
            type=str.lower,
            choices=INPUT_CHOICES[name],
            help=f"the source's {what}, if its tag is absent or wrong",
        )
    group.add_argument(
        "--input-colourspace",
        metavar="NAME",
        help="read it as this OpenColorIO space, such as V-Log, into scene light",
    )
    group.add_argument(
        "--ocio", metavar="CONFIG", help="the OpenColorIO config ($OCIO, else the built-in ACES one)"
    )
    group.add_argument(
        "--hwdec",
        action=BooleanOptionalAction,
        help="decode video in hardware where that works; without it, play does once it falls behind",
    )
    group.add_argument(
        "--no-deinterlace", action="store_true", help="show both fields of interlaced video together"
    )


def use_ocio_config(config: str | None) -> None:
    if config:
        os.environ["OCIO"] = config if "://" in config else os.path.abspath(config)  # noqa: PTH100


def open_options(arguments: Namespace) -> OpenOptions:
    from player.media.clip import OpenOptions

    return OpenOptions(
        fps=getattr(arguments, "fps", None),
        layer=arguments.layer,
        video=arguments.video,
        transfer=arguments.input_transfer,
        primaries=arguments.input_primaries,
        range=arguments.input_range,
        colourspace=arguments.input_colourspace,
        hardware_decoding=bool(arguments.hwdec),
        deinterlace=not arguments.no_deinterlace,
    )


@contextmanager
def open_source(arguments: Namespace) -> Iterator[Clip]:
    """Opens `arguments.source` with its overrides, and prints its notices, also those that reading adds."""
    from player.export.render.progress import notice
    from player.media import open_clip

    unseen = UnseenNotices(notice)
    with open_clip(arguments.source, open_options(arguments)) as clip:
        unseen.report(clip.notices)
        yield clip
        unseen.report(clip.notices)


def add_frames_argument(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--frames",
        type=frame_span,
        metavar="A-B",
        help="frames A to B inclusive, from A on (A-), or one frame; a sequence's own numbers, else from 0",
    )


def frames_from(arguments: Namespace, info: ClipInfo) -> range:
    """Gives the frame numbers that `--frames` asks for, or else all of them."""
    if arguments.frames is None:
        return info.numbers
    first, last = arguments.frames
    last = max(first, info.last_frame) if last is None else last
    for number in (first, last):
        if number not in info.numbers:
            held = f"frames {info.first_frame}-{info.last_frame}"
            held = held if info.frames > 1 else f"only frame {info.first_frame}"
            raise UsageError(f"--frames asks for frame {number}, but {info.name} has {held}")
    return range(first, last + 1)


def add_missing_argument(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--missing",
        choices=("error", "hold", "skip"),
        default="error",
        help="at a missing or damaged frame: stop (the default), repeat the last good one, or leave it out",
    )
