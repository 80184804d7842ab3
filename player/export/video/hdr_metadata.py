"""Writes MaxCLL and MaxFALL into an encoded picture, before its tracks are added.

They are known only after the last frame, but belong in the header and on every key frame. So the encoder is
given placeholders, which are then overwritten wherever the codec or the MP4 container has put them.
"""

import re
import struct
from pathlib import Path

from player.colour.content_light import ContentLightLevels

PLACEHOLDER_LEVELS = (0xE7A5, 0xC3D9)

_CHUNK, _OVERLAP = 8 << 20, 16
_PACKED = struct.pack(">2H", *PLACEHOLDER_LEVELS)
# These are HEVC's SEI message, AV1's metadata unit and MP4's box. Eight given bytes do not occur by chance.
_PLACES = ((b"\x4e\x01\x90\x04", b""), (b"\x2a\x06\x01", b"\x80"), (b"clli", b""))


def has_placeholders(path: Path) -> bool:
    """It is for short files, in which the placeholders' four bytes do not occur by chance."""
    return _PACKED in path.read_bytes()


def write_light_levels(path: Path, levels: ContentLightLevels) -> None:
    brightest, average = levels.rounded()
    brightest += brightest % 256 == 0 and average < 4  # HEVC would have to escape such bytes.
    true = struct.pack(">2H", brightest, average)
    changes = {before + _PACKED + after: before + true + after for before, after in _PLACES}
    with path.open("r+b") as file:
        for start in range(0, path.stat().st_size, _CHUNK):
            file.seek(start)
            chunk = file.read(_CHUNK + _OVERLAP)
            for old, new in changes.items():
                for found in re.finditer(re.escape(old), chunk) if old in chunk else ():
                    file.seek(start + found.start())
                    file.write(new)
