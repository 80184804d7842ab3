"""Defines flags for what is written: its size, and whether it may replace a file."""

from __future__ import annotations

from argparse import Namespace, _ActionsContainer
from pathlib import Path
from typing import TYPE_CHECKING

from player.core.errors import UsageError

if TYPE_CHECKING:
    from player.core.frame import ClipInfo, Size


def add_overwrite_argument(parser: _ActionsContainer) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that already exist")


def add_report_arguments(parser: _ActionsContainer) -> None:
    parser.add_argument("--junit", type=Path, metavar="FILE.xml", help="write a JUnit case for each frame")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page with the errors and the worst frames"
    )


def fitted_size_from(arguments: Namespace, info: ClipInfo, step: int = 1) -> Size:
    """Gives the output's size under `--fit`, which enlarges only with `--pad`, or else under `--size`."""
    if arguments.fit is None:
        return size_from(arguments, info, step)
    if arguments.pad:
        return arguments.fit[0], arguments.fit[1]
    box = [most or own for most, own in zip(arguments.fit, info.display_size, strict=True)]
    scale = min(most / own for most, own in zip(box, info.display_size, strict=True))
    if scale >= 1:
        return info.display_size
    width, height = (
        max(step * min(round(own * scale / step), most // step), 1)
        for most, own in zip(box, info.display_size, strict=True)
    )
    return width, height


def size_from(arguments: Namespace, info: ClipInfo, step: int = 1) -> Size:
    """Gives the size that `--size` asks for, or else the source's own, in square pixels.

    A side that was left out becomes a multiple of `step`.
    """
    from player.core.frame import MAX_SIDE

    own_width, own_height = info.display_size
    if arguments.size is None:
        return own_width, own_height
    width, height = arguments.size
    width = width or step * max(1, round(height * own_width / own_height / step))
    height = height or step * max(1, round(width * own_height / own_width / step))
    if max(width, height) > MAX_SIDE:
        raise UsageError(f"--size comes to {width}x{height}; the limit is {MAX_SIDE} pixels a side")
    return width, height
