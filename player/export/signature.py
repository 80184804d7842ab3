"""Signs each file that `render` writes, so that `--resume` knows its own files and their sources.

It is one line of text near the start of the file: `hdrplay:1:EXTENT:DIGEST`, where 1 is the format's version.
"""

import hashlib
import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from player.core.errors import InputError
from player.core.overwriting import resolved
from player.media.byte_sources import open_bytes

_PATTERN = re.compile(rb"hdrplay:1:(\d{1,20}):([0-9a-f]{16})")
_SEARCHED = 96 << 10  # So many bytes are searched. In a JPEG it follows the Exif, which may take 64 kB.
# Reading all of a film would take minutes, so the digest covers evenly spaced blocks.
_BLOCK, _BLOCKS_OF_ONE_FILE, _BLOCKS_OF_EACH_FRAME = 4096, 64, 4


@dataclass(frozen=True)
class Signature:
    extent: int  # This is the source's length in bytes, or a sequence's in files.
    digest: str

    def __str__(self) -> str:
        return f"hdrplay:1:{self.extent}:{self.digest}"


DIFFERENCE_PICTURE = Signature(0, "d1ff" * 4)  # It marks what `--check` writes.


def read_signature(path: Path) -> Signature | None:
    with suppress(InputError), closing(open_bytes(resolved(path))) as file:
        if found := _PATTERN.search(file.read_at(0, _SEARCHED)):
            return Signature(int(found[1]), found[2].decode())
    return None


@dataclass(frozen=True)
class Origin:
    """Says what an output is made from. It goes by content, so a source may be moved or copied."""

    files: Sequence[Path] = ()  # This is one file, or the frames of a sequence in order.
    url: str = ""

    def signature(self, extent: int | None = None) -> Signature:
        """With `extent`, it gives the signature that the source had when it was only that long."""
        digest = hashlib.blake2b(self.url.encode(errors="replace"), digest_size=8)
        if len(self.files) == 1:
            extent, sample = _sample(self.files[0], _BLOCKS_OF_ONE_FILE, extent)
            digest.update(sample)
        else:
            for path in self.files[:extent]:
                digest.update(b"%d %b" % _sample(path, _BLOCKS_OF_EACH_FRAME))
            extent = len(self.files[:extent])
        return Signature(extent, digest.hexdigest())

    def began_as(self, earlier: Signature) -> bool:
        """Says whether this is the source that was signed for, though it may have grown since."""
        return self.signature(earlier.extent) == earlier


def _sample(path: Path, blocks: int, most: int | None = None) -> tuple[int, bytes]:
    """Gives the length and the sampled bytes. A file that cannot be read counts as empty."""
    with suppress(InputError), closing(open_bytes(path)) as file:
        size = file.size if most is None else min(file.size, most)
        if size <= blocks * _BLOCK:
            return size, file.read_at(0, size)
        places = ((size - _BLOCK) * block // (blocks - 1) for block in range(blocks))
        return size, b"".join(file.read_at(place, _BLOCK) for place in places)
    return 0, b""
