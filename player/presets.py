"""Combines a preset with flags, and turns settings back into a command line."""

import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import replace

from player.colour.display import PEAK, Display
from player.core.frame import ClipInfo
from player.core.settings import Settings, Value, spell
from player.operators import SHARED_PARAMETERS, default_operator, get_operator, make_settings
from player.operators.registry import DEFAULT_OPERATOR, FILM_OPERATOR

_OWN_FLAGS = ("exposure", "bias", "display-max")


def changed_values(settings: Settings) -> dict[str, Value]:
    """Gives the values that are not the operator's defaults."""
    defaults = make_settings(settings.operator)
    return {name: value for name, value in settings.values.items() if value != defaults[name]}


def choose_settings(
    operator: str | None,
    overrides: Mapping[str, object],
    preset: Settings | None = None,
    info: ClipInfo | None = None,
) -> Settings:
    """Overrides win over the preset, and the preset over the defaults that suit the source."""
    if operator is None:
        operator = preset.operator if preset else _operator_for(overrides, info)
    if preset is None:
        return make_settings(operator, overrides)
    return carried_over(preset, operator, overrides)


def carried_over(
    settings: Settings, operator: str, overrides: Mapping[str, object] | None = None
) -> Settings:
    """Gives an operator those of the values and keyframes that it shares, and the lock.

    An override takes the place of a parameter's keyframes too.
    """
    kept = set(settings.values)
    if get_operator(operator).name != settings.operator:  # The same name may mean something else there.
        owned = {
            each.name for name in (operator, settings.operator) for each in get_operator(name).parameters
        }
        kept = {each.name for each in SHARED_PARAMETERS} - owned
    changed = {name: value for name, value in changed_values(settings).items() if name in kept}
    made = make_settings(operator, {**changed, **(overrides or {})})
    kept -= {name.strip().lower().replace("_", "-") for name in overrides or ()}
    keyframes = {name: animation for name, animation in settings.keyframes.items() if name in kept}
    return replace(made, keyframes=keyframes, lock=settings.lock)


def _operator_for(overrides: Mapping[str, object], info: ClipInfo | None) -> str:
    """Setting one of Drago's own parameters asks for Drago, whatever the source. Likewise for `film`."""
    for name in (DEFAULT_OPERATOR, FILM_OPERATOR):
        if any(parameter.name in overrides for parameter in get_operator(name).parameters):
            return name
    return DEFAULT_OPERATOR if info is None else default_operator(info)


def split_target(
    overrides: Mapping[str, object], transfer: object, primaries: object
) -> tuple[Display, dict[str, object]]:
    """Gives the display, and the overrides that are left for the operator. L_dmax is an HDR display's own."""
    left = dict(overrides)
    display = Display.of(transfer, primaries)
    return (Display.of(transfer, primaries, left.pop(PEAK.name, None)) if display.hdr else display), left


def render_command(
    settings: Settings, sources: Sequence[str], output: str = "out.png", extra: Sequence[str] = ()
) -> str:
    """Gives the `hdrplay render` line that gives these settings, quoted for this system's shell."""
    words = ["hdrplay", "render", *sources, "-o", output, *extra, "--operator", settings.operator]
    words += [f"--lock={settings.lock.frame}"] if settings.lock else []
    for name, animation in settings.keyframes.items():
        words += [
            f"--keyframe={key.frame}:{name}={spell(key.value)}{':hold' * key.hold}" for key in animation.keys
        ]
    for name, value in changed_values(settings).items():
        if name in settings.keyframes:
            continue
        words += [f"--{name}", spell(value)] if name in _OWN_FLAGS else ["--set", f"{name}={spell(value)}"]
    return shell_line(words)


def shell_line(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
