"""Parses flag values, for argparse's `type=`."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from fractions import Fraction

from player.core.errors import UsageError
from player.core.file_sizes import parse_size
from player.playback.time_format import SeekTarget, parse_seek_target

_NTSC_RATES = [Fraction(rate * 1000, 1001) for rate in (24, 30, 48, 60, 120)]
_MAX_DELAY = 60  # seconds


def frame_span(text: str) -> tuple[int, int | None]:
    match = re.fullmatch(r"(-?\d{1,18})(?:(-)(-?\d{1,18})?)?", text.strip())
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a frame or a range such as 10-20")
    first = int(match[1])
    last = int(match[3]) if match[3] else None if match[2] else first
    if last is not None and last < first:
        raise ArgumentTypeError(f"the range {text} ends before it starts")
    return first, last


def percentage(text: str) -> float:
    if not re.fullmatch(r"\d{1,3}(\.\d+)?%?", text.strip()) or (value := float(text.strip(" %"))) > 100:
        raise ArgumentTypeError(f"{text!r} is not a number from 0 to 100")
    return value / 100


def frame_rate(text: str) -> Fraction:
    """23.976, 29.97 and the like stand for the exact NTSC rates."""
    try:
        rate = Fraction(text) if "/" in text else Fraction(float(text)).limit_denominator(100_000)
    except (ValueError, ZeroDivisionError, OverflowError):
        rate = Fraction(0)
    if not Fraction(1, 1000) <= rate <= 1000:
        raise ArgumentTypeError(f"{text!r} is not a rate from 0.001 to 1000, such as 25 or 30000/1001")
    return next((exact for exact in _NTSC_RATES if abs(exact - rate) < 0.005), rate)


def picture_size(text: str) -> tuple[int | None, int | None]:
    """Parses `WxH`. With one side left out (`1280x`, `x720`) the other follows the source's shape."""
    from player.core.frame import MAX_SIDE

    match = re.fullmatch(r"(\d{1,9})?[xX×](\d{1,9})?", text.strip())
    if not match or not any(match.groups()):
        raise ArgumentTypeError(f"{text!r} is not a size such as 1280x720, 1280x or x720")
    width, height = (int(side) if side else None for side in match.groups())
    if any(side is not None and not 1 <= side <= MAX_SIDE for side in (width, height)):
        raise ArgumentTypeError(f"each side of {text} must be from 1 to {MAX_SIDE} pixels")
    return width, height


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"\d{1,9}", text) or not least <= int(text) <= most:
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")
        return int(text)

    return parse


def ratio(text: str) -> float:
    if not (found := re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?(%?)", text.strip())):
        raise ArgumentTypeError(f"{text!r} is not a number such as 0.01 or 1%")
    return float(found[1]) / (100 if found[2] else 1)


def assignment(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not (name.strip() and sign):
        raise ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as tiling=off")
    return name.strip().lower().replace("_", "-"), value


def frame_number(text: str) -> int:
    if not (found := re.fullmatch(r"\s*[f#]?(-?\d{1,12})\s*", text)):
        raise ArgumentTypeError(f"{text!r} is not a frame's number")
    return int(found[1])


def keyframe(text: str) -> tuple[str, int, str, bool]:
    """Gives the name, the frame, the value and whether it is held."""
    if not (found := re.fullmatch(r"([^:]+):([^:]+=[^:]+)(:hold)?", text)):
        raise ArgumentTypeError(f"{text!r} is not a keyframe such as 24:exposure=-1, or 24:exposure=-1:hold")
    name, value = assignment(found[2])
    return name, frame_number(found[1]), value, bool(found[3])


def seek_target(text: str) -> SeekTarget:
    try:
        return parse_seek_target(text)
    except UsageError as error:
        raise ArgumentTypeError(str(error)) from error


def delay(text: str) -> float:
    found = re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)) ?(ms|s)?", text)
    seconds = float(found[1]) / (1000 if found[2] == "ms" else 1) if found else None
    if seconds is None or abs(seconds) > _MAX_DELAY:
        raise ArgumentTypeError(f"{text!r} is not a delay of up to {_MAX_DELAY} s, such as 0.1 or -150ms")
    return seconds


def megabytes(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a number of megabytes, such as 4096")
    return int(text)


def file_size(text: str) -> int:
    if (size := parse_size(text)) is None:
        raise ArgumentTypeError(f"{text!r} is not a size such as 25MB, 800kB or 2GB")
    return size


def language_list(text: str) -> tuple[str, ...]:
    listed = tuple(text.replace(",", " ").split())
    if wrong := [name for name in listed if not re.fullmatch(r"[^\W\d]{2,}([-_]\w+)*", name)]:
        raise ArgumentTypeError(f"{wrong[0]!r} is not a language such as fr, fre or French")
    return listed
