"""Reads members of a ZIP archive, from any thread, without listing it where their places are known."""

import re
import struct
import threading
import zipfile
import zlib
from pathlib import Path

from player.media.stills.still import UnreadableError

# It holds the signature, flags, method, CRC, length, and the lengths of the name and the extra field.
_LOCAL_HEADER = struct.Struct("<4s2xHH4xI4xIHH")
_COMMENT = re.compile(rb"hdrm index at (\d{1,19})\Z")
_ZIP_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    RuntimeError,
    struct.error,
    OverflowError,
)


def index_comment(offset: int) -> bytes:
    return b"hdrm index at %d" % offset


class Archive:
    """The directory of a two-hour movie takes seconds to parse, so it is read only if an offset is wrong,
    as it is once another program has repacked the archive.
    """

    def __init__(self, path: Path) -> None:
        self._file = path.open("rb")
        self._length = self._file.seek(0, 2)
        self._lock = threading.Lock()
        self._directory: zipfile.ZipFile | None = None

    def _read(self, offset: int, count: int) -> bytes:
        with self._lock:
            if self._file.closed:
                raise UnreadableError("has been closed")
            self._file.seek(min(max(offset, 0), self._length))
            return self._file.read(min(count, self._length))

    def index_offset(self) -> int | None:
        comment = _COMMENT.search(self._read(self._length - 64, 64))
        return int(comment[1]) if comment else None

    def member(self, name: str, offset: int | None, limit: int) -> bytes:
        """Gives the checked content of a member of at most `limit` bytes, which is probably at `offset`."""
        if offset is not None:
            start = self._read(offset, _LOCAL_HEADER.size + len(name)).ljust(_LOCAL_HEADER.size)
            signature, flags, method, checksum, length, name_length, extra = _LOCAL_HEADER.unpack_from(start)
            is_plain = signature == b"PK\x03\x04" and not flags & 9 and method == 0 and length <= limit
            if is_plain and name_length == len(name) and start.endswith(name.encode()):
                content = self._read(offset + len(start) + extra, length)
                if zlib.crc32(content) != checksum:
                    raise UnreadableError(f"is damaged: {name} fails its checksum")
                return content
        return self._listed_member(name, limit)

    def _listed_member(self, name: str, limit: int) -> bytes:
        with self._lock:
            try:
                self._directory = self._directory or zipfile.ZipFile(self._file)
            except _ZIP_FAULTS:
                raise UnreadableError("is truncated or damaged: its ZIP directory cannot be read") from None
            try:
                entry = self._directory.getinfo(name)
                if entry.file_size > limit or entry.compress_type not in (0, zipfile.ZIP_DEFLATED):
                    raise UnreadableError(f"is damaged: {name} is too large, or neither stored nor deflated")
                with self._directory.open(entry) as member:
                    return member.read(entry.file_size + 1)
            except KeyError:
                raise UnreadableError(f"holds no {name}, so it is not a whole .hdrm movie") from None
            except _ZIP_FAULTS:
                raise UnreadableError(f"is damaged: {name} cannot be unpacked") from None

    def close(self) -> None:
        with self._lock:
            self._file.close()
