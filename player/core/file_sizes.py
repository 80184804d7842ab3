"""Reads and writes sizes such as 25MB. A megabyte is a million bytes, the stricter reading of a limit."""

import re

_UNITS = {"k": 1, "m": 2, "g": 3, "t": 4}


def parse_size(text: str) -> int | None:
    """Gives None unless it is a positive number with a unit."""
    found = re.fullmatch(r"(\d{1,12}(?:\.\d{1,9})?) ?([kmgt])(ib|b)?", text.strip().lower())
    if not found:
        return None
    return round(float(found[1]) * (1024 if found[3] == "ib" else 1000) ** _UNITS[found[2]]) or None


def size_in_words(size: int) -> str:
    unit, scale = ("GB", 1e9) if size >= 1e9 else ("MB", 1e6) if size >= 1e6 else ("kB", 1e3)
    return f"{size / scale:.1f}".removesuffix(".0") + f" {unit}"
