"""Defines flags for tone mapping: the operator, its parameters, plugins and the target display."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace, _ActionsContainer
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from player.cli.values import assignment, frame_number, keyframe
from player.core.errors import UsageError

if TYPE_CHECKING:
    from player.colour.display import Display
    from player.colour.lut3d import Lut3d
    from player.core.frame import ClipInfo
    from player.core.settings import Settings
    from player.media.change_watch import FileState

_TONE_FLAGS = ("exposure", "bias", "display-max")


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
        type=assignment,
        metavar="NAME=VALUE",
        help="any parameter that `hdrplay operators NAME` lists; may be repeated",
    )
    group.add_argument("--preset", type=Path, metavar="FILE.toml", help="saved settings; flags override them")
    group.add_argument(
        "--lock",
        type=frame_number,
        metavar="FRAME",
        help="freeze adaptation at that frame's, for every frame and source",
    )
    group.add_argument(
        "--keyframe",
        action="append",
        default=[],
        type=keyframe,
        metavar="FRAME:NAME=VALUE",
        help="a parameter's value at a frame; add :hold to step at the next one. May be repeated",
    )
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
    add_lut_argument(group)


def add_lut_argument(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--lut", type=Path, metavar="FILE.cube", help="apply this LUT to the finished picture"
    )


def _display_and_overrides(arguments: Namespace) -> tuple[Display, dict[str, object]]:
    from player.presets import split_target

    flags = {name: getattr(arguments, name.replace("-", "_")) for name in _TONE_FLAGS}
    given = dict(arguments.set) | {name: value for name, value in flags.items() if value is not None}
    transfer, primaries = (getattr(arguments, name, None) for name in ("target_transfer", "target_primaries"))
    if getattr(arguments, "gain_map", False):  # The gain map leads to this display.
        transfer, primaries = "pq", primaries or "bt709"
    return split_target(given, transfer, primaries)


def display_from(arguments: Namespace) -> Display:
    display = _display_and_overrides(arguments)[0]
    if not (path := getattr(arguments, "lut", None)):
        return display
    if getattr(arguments, "gain_map", False):
        raise UsageError("a LUT is made for one display, and a gain map serves many; leave out one of them")
    from player.media.change_watch import file_state

    return replace(display, lut=_lut_in(path, file_state(path)))


@lru_cache(1)
def _lut_in(path: Path, state: FileState) -> Lut3d:
    """Many checks ask for the display, and a large table takes half a second to parse."""
    from player.colour.lut_files import read_cube

    return read_cube(path)


def overrides_from(arguments: Namespace) -> dict[str, object]:
    """Gives the operator's parameters given by flag, not yet checked."""
    return _display_and_overrides(arguments)[1]


def settings_from(arguments: Namespace, info: ClipInfo | None = None) -> Settings:
    """Gives the settings that the TONE flags ask for. Without `info` it only checks them."""
    from player.preset_file import load_preset
    from player.presets import choose_settings

    preset = load_preset(arguments.preset) if arguments.preset else None
    # Keyframes pick an operator as `--set` does.
    keyed = {name: value for name, _, value, _ in arguments.keyframe}
    settings = choose_settings(arguments.operator, keyed | overrides_from(arguments), preset, info)
    return _over_time(settings, arguments)


def _over_time(settings: Settings, arguments: Namespace) -> Settings:
    """Adds the keyframes and the lock that flags give. That lock is still to be measured."""
    from player.core.lock import Lock
    from player.preset_file import with_keyframes

    if both := {key[0] for key in arguments.keyframe} & overrides_from(arguments).keys():
        raise UsageError(f"{min(both)} is given both a value and keyframes; leave out one of them")
    settings = with_keyframes(settings, [key for key in arguments.keyframe if key[0] in settings.values])
    return settings if arguments.lock is None else replace(settings, lock=Lock(arguments.lock))


def tone_notices(arguments: Namespace, settings: Settings) -> list[str]:
    """Says which of a preset's keyframes the flags have displaced, and what a lock does not hold."""
    from player.engines.locking import lock_limit
    from player.preset_file import load_preset

    preset = load_preset(arguments.preset) if arguments.preset else None
    lines = [
        f"the preset's keyframes for {name} are not used, because of the flags"
        for name in (preset.keyframes if preset else ())
        if name not in settings.keyframes
    ]
    if (
        "lock-strength" in overrides_from(arguments)
        and arguments.lock is None
        and not (preset and preset.lock)
    ):
        lines.append("lock-strength does nothing without --lock, or a preset that has a lock")
    return lines + list(filter(None, [lock_limit(settings)]))


def operator_names(text: str) -> list[str]:
    from player.operators import names

    chosen = list(dict.fromkeys(text.lower().replace(",", " ").split()))
    if not chosen:
        raise UsageError("--operators is empty; give names such as drago,photographic")
    return names() if chosen == ["all"] else chosen


def settings_of_each(names: list[str], arguments: Namespace) -> dict[str, Settings]:
    """Gives each operator those of the given parameters that it has."""
    from player.core.settings import nearest
    from player.operators import parameters_of
    from player.preset_file import load_preset
    from player.presets import choose_settings

    given = overrides_from(arguments)
    declared = {name: {parameter.name for parameter in parameters_of(name)} for name in names}
    known = set().union(*declared.values())
    if unknown := sorted({*given, *(key[0] for key in arguments.keyframe)} - known):
        meant = nearest(unknown[0], sorted(known))
        raise UsageError(f"none of these operators has a parameter {unknown[0]!r}; the nearest is {meant}")
    preset = load_preset(arguments.preset) if arguments.preset else None
    return {
        name: _over_time(
            choose_settings(name, {key: given[key] for key in given if key in declared[name]}, preset),
            arguments,
        )
        for name in names
    }
