"""Which of a recording's tags (date, title, camera, timecode, location) go into a converted file."""

import re
from collections.abc import Mapping
from fractions import Fraction

_LOCATION = re.compile(r"(?i)locat|gps|xyz|latitude|longitude|altitude|iso6709|geo")
# These describe the source's coding, or pair it with another file, and would be untrue of the output.
_TECHNICAL = re.compile(
    r"(?i)(major_brand|minor_version|compatible_brands|encoder|duration|bps|number_of_\w+|_statistics\w+)(-\w+)?"
    r"|itunsmpb|.*\.(content\.identifier|live-photo.*)"
)
# FFmpeg writes any other tag to MP4 or MOV only as a QuickTime key.
_MP4_TAGS = ("creation_time", "timecode", "title", "artist", "album", "comment", "date", "genre", "copyright")


def advanced_timecode(timecode: str, frames: int, rate: Fraction) -> str | None:
    """SMPTE timecode so many frames later. A semicolon or a dot before the frames marks drop-frame."""
    if not (fields := re.fullmatch(r"(\d+):(\d\d):(\d\d)([:;.])(\d+)", timecode)):
        return None
    hours, minutes, seconds, count = (int(fields[n]) for n in (1, 2, 3, 5))
    nominal = max(round(rate), 1)
    dropped = nominal // 15 if fields[4] != ":" and nominal % 30 == 0 else 0  # at each minute but every tenth
    minutes += 60 * hours
    count += (60 * minutes + seconds) * nominal - dropped * (minutes - minutes // 10) + frames
    tens, rest = divmod(count, 600 * nominal - 9 * dropped)
    count += dropped * (9 * tens + max(rest - dropped, 0) // (60 * nominal - dropped))
    seconds, count = divmod(count, nominal)
    clock = f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}{';' if dropped else ':'}{count:02}"


def select_tags(
    tags: Mapping[str, str], choice: str | None, skipped_frames: int, rate: Fraction
) -> tuple[dict[str, str], list[str]]:
    """The tags to write, and notices. `choice` is `all`, `none`, or None for all but the location."""
    if choice == "none":
        return {}, []
    kept = {name: value for name, value in tags.items() if not _TECHNICAL.fullmatch(name)}
    private = [name for name in kept if _LOCATION.search(name) and choice != "all"]
    kept = {name: value for name, value in kept.items() if name not in private}
    if timecode := advanced_timecode(kept.pop("timecode", ""), skipped_frames, rate):
        kept["timecode"] = timecode
    return kept, ["the location where it was recorded is left out; --metadata all keeps it"] * bool(private)


def needs_quicktime_keys(tags: Mapping[str, str]) -> bool:
    return any(name.lower() not in _MP4_TAGS for name in tags)
