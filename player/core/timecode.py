"""Handles SMPTE ST 12 timecode as HH:MM:SS:FF, with a semicolon before the frames for drop-frame."""

import re
from fractions import Fraction


def unpack_timecode(word: int, high_rate: bool = False) -> str | None:
    """Reads the binary-coded decimal word of OpenEXR and DPX headers. It gives None if that is no time of
    day.

    With `high_rate` the frames count beyond 39, which takes the bit that otherwise marks drop-frame.
    """
    digits = f"{word & (0x3F7F7F7F if high_rate else 0x3F7F7F3F):08x}"
    if not (fields := re.fullmatch(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d)(\d\d)", digits)):
        return None
    return "{}:{}:{}{mark}{}".format(*fields.groups(), mark=";" if word & 0x40 and not high_rate else ":")


def advanced_timecode(timecode: str, frames: int, rate: Fraction) -> str | None:
    """Gives SMPTE timecode so many frames later. A semicolon or a dot before the frames marks drop-frame."""
    if not (fields := re.fullmatch(r"(\d+):(\d\d):(\d\d)([:;.])(\d+)", timecode)):
        return None
    hours, minutes, seconds, count = (int(fields[n]) for n in (1, 2, 3, 5))
    nominal = max(round(rate), 1)
    # So many are dropped at each minute but every tenth.
    dropped = nominal // 15 if fields[4] != ":" and nominal % 30 == 0 else 0
    minutes += 60 * hours
    count += (60 * minutes + seconds) * nominal - dropped * (minutes - minutes // 10) + frames
    tens, rest = divmod(count, 600 * nominal - 9 * dropped)
    count += dropped * (9 * tens + max(rest - dropped, 0) // (60 * nominal - dropped))
    seconds, count = divmod(count, nominal)
    clock = f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}{';' if dropped else ':'}{count:02}"
