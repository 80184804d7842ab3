"""Reads and writes presets: settings, with their keyframes and lock, as versioned TOML."""

import codecs
import math
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from player.core.atomic import atomic_output
from player.core.errors import InputError, UsageError
from player.core.keyframes import Keyframe
from player.core.lock import Lock, OperatorStatistics
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy
from player.core.settings import Settings, nearest
from player.operators import make_settings, parameters_of
from player.operators.registry import DEFAULT_OPERATOR
from player.operators.shared import SHADOWABLE_PARAMETERS

VERSION = 2  # It adds keyframes, the lock, and the two parameters below.

_SINCE_VERSION_2 = ("adapt-ahead", "lock-strength")
_KEYS = ("version", "operator", "parameters", "keyframes", "lock")
_LEVELS = ("log-average", "mean", "minimum", "maximum", "low", "high", "red", "green", "blue", "fade")
_MAX_BYTES = 1 << 20
_BYTE_ORDER_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def save_preset(path: Path, settings: Settings, policy: OverwritePolicy = REPLACE_ANYTHING) -> None:
    with atomic_output(path, policy) as temporary:
        temporary.write_text(preset_text(settings), encoding="utf-8")


def preset_text(settings: Settings) -> str:
    """Every value is written, so that the look survives a change of defaults.

    A look that needs nothing of version 2 is written as version 1, which earlier releases can read.
    """
    import tomli_w

    later = [each for each in parameters_of(settings.operator) if each.name in _SINCE_VERSION_2]
    later = [each for each in later if each == SHADOWABLE_PARAMETERS[each.name]]
    is_new = settings.keyframes or settings.lock or any(settings[each.name] != each.default for each in later)
    unknown = set() if is_new else {each.name for each in later}
    values = {name: value for name, value in settings.values.items() if name not in unknown}
    text = tomli_w.dumps(
        {"version": VERSION if is_new else 1, "operator": settings.operator, "parameters": values}
    )
    tables: dict[tuple[int, bool], dict[str, float]] = {}
    for name, animation in settings.keyframes.items():
        for key in animation.keys:
            tables.setdefault((key.frame, key.hold), {})[name] = key.value
    for (frame, hold), keyed in sorted(tables.items()):  # The library would put short tables on one line.
        text += "\n[[keyframes]]\n" + tomli_w.dumps(
            {"frame": frame, **keyed} | ({"hold": True} if hold else {})
        )
    return text + ("\n" + tomli_w.dumps({"lock": _lock_table(settings.lock)}) if settings.lock else "")


def _lock_table(lock: Lock) -> dict[str, object]:
    table: dict[str, object] = {"frame": lock.frame, **dict(zip(_LEVELS, lock.levels, strict=True))}
    if own := lock.own:
        table["own"] = {
            "operator": own.operator,
            "statistics": own.smoothed,
            "kept": own.kept,
            "parameters": own.parameters,
        }
    return table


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
        raise UsageError(
            f"version cannot be {version!r}: write version = 1, or {VERSION} with keyframes or a lock"
        )
    if version > VERSION:
        raise UsageError(
            f"is a version {version} preset; this hdrplay reads up to version {VERSION}, so update it"
        )
    operator, parameters = document.get("operator", DEFAULT_OPERATOR), document.get("parameters", {})
    if not isinstance(operator, str) or not isinstance(parameters, dict):
        raise UsageError('operator must be a name, such as "drago", and [parameters] a table')
    operator = operator.strip().lower()
    for key in document:
        if key not in _KEYS:
            raise _stray_key(key, operator)
    settings = make_settings(operator, {name.replace("_", "-"): value for name, value in parameters.items()})
    settings = with_keyframes(settings, _keyframes_of(document.get("keyframes", [])))
    return replace(settings, lock=_lock_of(document["lock"])) if "lock" in document else settings


def _stray_key(key: str, operator: str) -> UsageError:
    meant = nearest(key, [*_KEYS, *make_settings(operator).values])
    place = "" if meant in _KEYS else " under a [parameters] line"
    return UsageError(f"unknown key {key!r}; the nearest valid one is {meant}{place}")


def _keyframes_of(tables: object) -> Iterable[tuple[str, int, object, bool]]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise UsageError("each keyframe must be under a [[keyframes]] line, with double brackets")
    for place, table in enumerate(tables, 1):
        frame, hold = table.pop("frame", None), table.pop("hold", False)
        if type(frame) is not int or not isinstance(hold, bool) or not table:
            raise UsageError(
                f"keyframe {place} needs frame = a whole number, and a parameter; hold is true or false"
            )
        yield from ((name, frame, value, hold) for name, value in table.items())


def with_keyframes(settings: Settings, given: Iterable[tuple[str, int, object, bool]]) -> Settings:
    """Checks and sets keyframes, each given as a name, a frame, a value and whether it is held."""
    declared, keys = (
        {each.name: each for each in parameters_of(settings.operator)},
        dict[str, list[Keyframe]](),
    )
    for spelt, frame, value, hold in given:
        name = spelt.strip().lower().replace("_", "-")
        try:
            parsed = make_settings(settings.operator, {name: value})[name]
        except UsageError as error:
            raise UsageError(f"the keyframe at frame {frame}: {error}") from None
        if not declared[name].is_numeric or isinstance(parsed, str):
            raise UsageError(
                f"the keyframe at frame {frame}: {name} = {value!r} is no number, so it has none"
            )
        if any(key.frame == frame for key in keys.setdefault(name, [])):
            raise UsageError(f"{name} has two keyframes at frame {frame}")
        keys[name].append(Keyframe(frame, parsed, hold))
    for name, each in keys.items():
        settings = settings.with_keyframes(declared[name], each)
    return settings


def _lock_of(table: Any) -> Lock:
    try:
        levels, own = _numbers(table[name] for name in _LEVELS), table.get("own")
        if type(table["frame"]) is not int or min(levels) <= 0 or set(table) - {"frame", "own", *_LEVELS}:
            raise ValueError
        return Lock(table["frame"], levels, _own_of(own) if own is not None else None)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise UsageError(
            "its [lock] is incomplete or damaged; `hdrplay render --lock FRAME --save-preset FILE` writes one"
        ) from None


def _own_of(table: Mapping[str, Any]) -> OperatorStatistics:
    parameters = {name: tuple(v) if isinstance(v, list) else v for name, v in table["parameters"].items()}
    kept = dict(zip(table["kept"], _numbers(table["kept"].values()), strict=True))
    return OperatorStatistics(table["operator"], parameters, _numbers(table["statistics"]), kept)


def _numbers(values: Iterable[Any]) -> tuple[float, ...]:
    numbers = tuple(value + 0.0 for value in values)
    if not all(map(math.isfinite, numbers)):
        raise ValueError
    return numbers
