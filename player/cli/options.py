"""The flags that several subcommands share. Heavy modules load late, so that `--help` stays quick."""

from __future__ import annotations

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ActionsContainer
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from player.core.errors import UsageError
from player.core.tag_overrides import INPUT_CHOICES

if TYPE_CHECKING:
    from player.colour.display import Display
    from player.core.frame import ClipInfo, Size
    from player.core.settings import Settings
    from player.media.clip import Clip, OpenOptions

SOURCE_HELP = "a file, a folder, a pattern (shot.####.exr), several files of one sequence, or the word demo"

_TONE_FLAGS = ("exposure", "bias", "display-max")
_NTSC_RATES = [Fraction(rate * 1000, 1001) for rate in (24, 30, 48, 60, 120)]


def add_source_arguments(parser: ArgumentParser, *, fps: bool = True) -> None:
    """Adds the overrides of what a source says about itself. The positional SOURCE is the caller's."""
    group = parser.add_argument_group("reading the source")
    if fps:
        group.add_argument(
            "--fps", type=frame_rate, metavar="F", help="frames a second, such as 25, 23.976 or 30000/1001"
        )
    group.add_argument("--layer", metavar="NAME", help="the EXR layer to show; `hdrplay info` lists them")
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
    group.add_argument("--hwdec", action="store_true", help="decode video in hardware where that works")
    group.add_argument(
        "--no-deinterlace", action="store_true", help="show both fields of interlaced video together"
    )


def open_options(arguments: Namespace) -> OpenOptions:
    from player.media.clip import OpenOptions

    return OpenOptions(
        fps=getattr(arguments, "fps", None),
        layer=arguments.layer,
        transfer=arguments.input_transfer,
        primaries=arguments.input_primaries,
        range=arguments.input_range,
        colourspace=arguments.input_colourspace,
        hardware_decoding=arguments.hwdec,
        deinterlace=not arguments.no_deinterlace,
    )


@contextmanager
def open_source(arguments: Namespace) -> Iterator[Clip]:
    """Opens `arguments.source` with its overrides, and passes on its notices: reading may add to them."""
    from player.export.render.progress import notice
    from player.media import open_clip

    with open_clip(arguments.source, open_options(arguments)) as clip:
        for message in (told := clip.notices):
            notice(message)
        yield clip
        for message in clip.notices:
            if message not in told:
                notice(message)


def add_tone_arguments(parser: ArgumentParser, *, operator: bool = True) -> None:
    group = parser.add_argument_group("tone mapping")
    if operator:
        group.add_argument(
            "--operator",
            type=str.lower,
            metavar="NAME",
            help="one of `hdrplay operators` (film for PQ and HLG, clip for SDR, else drago)",
        )
    group.add_argument("--exposure", metavar="STOPS", help="brighten or darken the picture (0)")
    group.add_argument(
        "--bias", metavar="B", help="lower gives more contrast (0.85); without --operator, it picks drago"
    )
    group.add_argument("--display-max", metavar="CD_M2", help="the display's peak luminance, L_dmax")
    group.add_argument(
        "--set",
        action="append",
        default=[],
        type=_assignment,
        metavar="NAME=VALUE",
        help="any parameter that `hdrplay operators NAME` lists; may be repeated",
    )
    group.add_argument("--preset", type=Path, metavar="FILE.toml", help="saved settings; flags override them")
    add_plugin_argument(group)


def add_plugin_argument(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        type=Path,
        metavar="FILE.py",
        help="run this file, which adds operators; may be repeated",
    )


def add_target_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("the display")
    for flag, choices, what in (
        (
            "--target-transfer",
            ("sdr", "pq", "hlg"),
            "its curve (sdr); with pq or hlg, --display-max is its peak (1000)",
        ),
        ("--target-primaries", ("bt709", "p3", "bt2020"), "its primaries (bt709; bt2020 with pq or hlg)"),
    ):
        group.add_argument(flag, type=str.lower, choices=choices, help=what)


def _display_and_overrides(arguments: Namespace) -> tuple[Display, dict[str, object]]:
    from player.presets import split_target

    flags = {name: getattr(arguments, name.replace("-", "_")) for name in _TONE_FLAGS}
    given = dict(arguments.set) | {name: value for name, value in flags.items() if value is not None}
    transfer, primaries = (getattr(arguments, name, None) for name in ("target_transfer", "target_primaries"))
    if getattr(arguments, "gain_map", False):  # the display that the gain map leads to
        transfer, primaries = "pq", primaries or "bt709"
    return split_target(given, transfer, primaries)


def display_from(arguments: Namespace) -> Display:
    return _display_and_overrides(arguments)[0]


def overrides_from(arguments: Namespace) -> dict[str, object]:
    """The operator's parameters given by flag, not yet checked."""
    return _display_and_overrides(arguments)[1]


def settings_from(arguments: Namespace, info: ClipInfo | None = None) -> Settings:
    """The settings that the TONE flags ask for. Without `info` it checks them before a source is open."""
    from player.presets import choose_settings, load_preset

    preset = load_preset(arguments.preset) if arguments.preset else None
    return choose_settings(arguments.operator, overrides_from(arguments), preset, info)


def operator_names(text: str) -> list[str]:
    from player.operators import names

    chosen = list(dict.fromkeys(text.lower().replace(",", " ").split()))
    if not chosen:
        raise UsageError("--operators is empty; give names such as drago,photographic")
    return names() if chosen == ["all"] else chosen


def settings_of_each(names: list[str], arguments: Namespace) -> dict[str, Settings]:
    """Each operator takes those of the given parameters that it has."""
    from player.core.settings import nearest
    from player.operators import parameters_of
    from player.presets import choose_settings, load_preset

    given = overrides_from(arguments)
    declared = {name: {parameter.name for parameter in parameters_of(name)} for name in names}
    known = set().union(*declared.values())
    if unknown := sorted(set(given) - known):
        meant = nearest(unknown[0], sorted(known))
        raise UsageError(f"none of these operators has a parameter {unknown[0]!r}; the nearest is {meant}")
    preset = load_preset(arguments.preset) if arguments.preset else None
    return {
        name: choose_settings(name, {key: given[key] for key in given if key in declared[name]}, preset)
        for name in names
    }


def add_frames_argument(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--frames",
        type=frame_span,
        metavar="A-B",
        help="frames A to B inclusive, from A on (A-), or one frame; a sequence's own numbers, else from 0",
    )


def frames_from(arguments: Namespace, info: ClipInfo) -> range:
    """The frame numbers that `--frames` asks for; all of them without it."""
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


def add_device_argument(parser: _ActionsContainer) -> None:
    parser.add_argument("--device", metavar="GPU", help="which GPU to use: its number, or part of its name")


def add_engine_arguments(parser: _ActionsContainer) -> None:
    """Adds `--engine`, which is None unless asked for by name, and `--device`."""
    parser.add_argument(
        "--engine",
        choices=("gl", "cpu", "reference"),
        help="shaders (gl, the default), compiled kernels (cpu) or slow, exact NumPy (reference)",
    )
    add_device_argument(parser)


def add_missing_argument(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--missing",
        choices=("error", "hold", "skip"),
        default="error",
        help="at a missing or damaged frame: stop (the default), repeat the last good one, or leave it out",
    )


def add_overwrite_argument(parser: _ActionsContainer) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace outputs that already exist")


def frame_span(text: str) -> tuple[int, int | None]:
    """`A-B`, `N` or `A-` as its two ends."""
    match = re.fullmatch(r"(-?\d{1,18})(?:(-)(-?\d{1,18})?)?", text.strip())
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a frame or a range such as 10-20")
    first = int(match[1])
    last = int(match[3]) if match[3] else None if match[2] else first
    if last is not None and last < first:
        raise ArgumentTypeError(f"the range {text} ends before it starts")
    return first, last


def frame_rate(text: str) -> Fraction:
    """A rate. 23.976, 29.97 and their kin stand for the exact broadcast rates."""
    try:
        rate = Fraction(text) if "/" in text else Fraction(float(text)).limit_denominator(100_000)
    except (ValueError, ZeroDivisionError, OverflowError):
        rate = Fraction(0)
    if not Fraction(1, 1000) <= rate <= 1000:
        raise ArgumentTypeError(f"{text!r} is not a rate from 0.001 to 1000, such as 25 or 30000/1001")
    return next((exact for exact in _NTSC_RATES if abs(exact - rate) < 0.005), rate)


def picture_size(text: str) -> tuple[int | None, int | None]:
    """`WxH`. With one side left out (`1280x`, `x720`) the other follows the source's shape."""
    from player.core.frame import MAX_SIDE

    match = re.fullmatch(r"(\d{1,9})?[xX×](\d{1,9})?", text.strip())
    if not match or not any(match.groups()):
        raise ArgumentTypeError(f"{text!r} is not a size such as 1280x720, 1280x or x720")
    width, height = (int(side) if side else None for side in match.groups())
    if any(side is not None and not 1 <= side <= MAX_SIDE for side in (width, height)):
        raise ArgumentTypeError(f"each side of {text} must be from 1 to {MAX_SIDE} pixels")
    return width, height


def size_from(arguments: Namespace, info: ClipInfo, step: int = 1) -> Size:
    """The size that `--size` asks for; the source's own, in square pixels, without it.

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


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\d{1,9}", text) or not least <= int(text) <= most:
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return parse


def _assignment(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not (name.strip() and sign):
        raise ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as tiling=off")
    return name.strip().lower().replace("_", "-"), value
