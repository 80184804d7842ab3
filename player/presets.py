"""Stores settings as a versioned TOML file or as a command line, and combines the two."""

import codecs
import os
import shlex
import subprocess
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from player.colour.display import PEAK, Display
from player.core.atomic import atomic_output
from player.core.errors import InputError, UsageError
from player.core.frame import ClipInfo
from player.core.settings import Settings, Value, nearest, spell
from player.operators import SHARED_PARAMETERS, default_operator, get_operator, make_settings
from player.operators.registry import DEFAULT_OPERATOR, FILM_OPERATOR

VERSION = 1

_KEYS = ("version", "operator", "parameters")
_OWN_FLAGS = ("exposure", "bias", "display-max")
_MAX_BYTES = 1 << 20
_BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def save_preset(path: Path, settings: Settings) -> None:
    """Writes every value, so that the look survives a change of defaults. It replaces `path`."""
    import tomli_w

    document = {"version": VERSION, "operator": settings.operator, "parameters": dict(settings.values)}
    with atomic_output(path) as temporary:
        temporary.write_text(tomli_w.dumps(document), encoding="utf-8")


def load_preset(path: str | os.PathLike[str]) -> Settings:
    """Raises `InputError`, naming the file and what is wrong in it."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(path, f"the preset cannot be read: {error.strerror or error}") from error
    if len(data) > _MAX_BYTES:
        raise InputError(path, "is too large to be a preset")
    try:
        return _settings_of(tomllib.loads(_decode(data)))
    except UsageError as error:
        raise InputError(path, str(error)) from error
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not a TOML preset: {error}") from error


def _decode(data: bytes) -> str:
    encoding = next((name for marks, name in _BYTE_ORDER_MARKS if data.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Every valid name and value is ASCII, so another code page can differ only inside comments.
    return data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def _settings_of(document: dict[str, Any]) -> Settings:
    if not document:
        raise UsageError("the preset is empty")
    version = document.get("version", VERSION)
    if type(version) is not int or version < 1:
        raise UsageError(f"version cannot be {version!r}: write version = {VERSION}")
    if version > VERSION:
        raise UsageError(f"is a version {version} preset; this hdrplay reads version {VERSION}, so update it")
    operator, parameters = document.get("operator", DEFAULT_OPERATOR), document.get("parameters", {})
    if not isinstance(operator, str) or not isinstance(parameters, dict):
        raise UsageError('operator must be a name, such as "drago", and [parameters] a table')
    operator = operator.strip().lower()
    for key in document:
        if key not in _KEYS:
            raise _stray_key(key, operator)
    return make_settings(operator, {name.replace("_", "-"): value for name, value in parameters.items()})


def _stray_key(key: str, operator: str) -> UsageError:
    meant = nearest(key, [*_KEYS, *make_settings(operator).values])
    place = "" if meant in _KEYS else " under a [parameters] line"
    return UsageError(f"unknown key {key!r}; the nearest valid one is {meant}{place}")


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
    kept = changed_values(preset)
    if get_operator(operator).name != preset.operator:  # The same name may mean something else there.
        kept = {p.name: kept[p.name] for p in SHARED_PARAMETERS if p.name in kept}
    return make_settings(operator, {**kept, **overrides})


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
    for name, value in changed_values(settings).items():
        words += [f"--{name}", spell(value)] if name in _OWN_FLAGS else ["--set", f"{name}={spell(value)}"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
