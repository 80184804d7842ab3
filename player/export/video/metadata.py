"""Chooses which of a recording's tags (date, title, camera, timecode, location) go into a converted file."""

import re
from collections.abc import Mapping
from fractions import Fraction

from player.core.timecode import advanced_timecode

_LOCATION = re.compile(r"(?i)locat|gps|xyz|latitude|longitude|altitude|iso6709|geo")
# These describe the source's coding, or pair it with another file, and would be untrue of the output.
_TECHNICAL = re.compile(
    r"(?i)(major_brand|minor_version|compatible_brands|encoder|duration|bps|number_of_\w+|_statistics\w+)(-\w+)?"
    r"|itunsmpb|.*\.(content\.identifier|live-photo.*)"
)
# FFmpeg writes any other tag to MP4 or MOV only as a QuickTime key.
_MP4_TAGS = ("creation_time", "timecode", "title", "artist", "album", "comment", "date", "genre", "copyright")


def is_location(name: str) -> bool:
    return bool(_LOCATION.search(name))


def is_technical(name: str) -> bool:
    return bool(_TECHNICAL.fullmatch(name))


def select_tags(
    tags: Mapping[str, str], choice: str | None, skipped_frames: int, rate: Fraction
) -> dict[str, str]:
    """Gives the tags to write. `choice` is `all`, `none`, or None for all but the location."""
    kept = {
        name: value
        for name, value in tags.items()
        if choice != "none" and not is_technical(name) and (choice == "all" or not is_location(name))
    }
    if timecode := advanced_timecode(kept.pop("timecode", ""), skipped_frames, rate):
        kept["timecode"] = timecode
    return kept


def needs_quicktime_keys(tags: Mapping[str, str]) -> bool:
    return any(name.lower() not in _MP4_TAGS for name in tags)
