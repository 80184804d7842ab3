"""Reads a HEIF file's items, with their properties and references (ISO/IEC 23008-12)."""

import io
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

from player.media.stills.boxes import boxes
from player.media.stills.still import MAX_HEADER

_LARGEST_META = 16 * MAX_HEADER
_IN_FILE = 0  # Other items lie in the meta box.


class _Fields(io.BytesIO):
    def number(self, size: int) -> int:
        if len(data := self.read(size)) < size:
            raise ValueError("a table of its items ends early")
        return int.from_bytes(data)

    def children(self) -> Iterator[tuple[bytes, "_Fields"]]:
        data = self.read()
        return (
            (name, _Fields(data[start:end])) for name, start, end in boxes(io.BytesIO(data), 0, len(data))
        )


@dataclass
class Item:
    kind: bytes = b""
    method: int = _IN_FILE
    extents: list[tuple[int, int]] = field(default_factory=list)  # Each has a start and a length.
    properties: list[tuple[bytes, bytes]] = field(default_factory=list)
    references: dict[bytes, list[int]] = field(default_factory=dict)

    def property(self, name: bytes, opening: bytes | tuple[bytes, ...] = b"") -> bytes:
        """Gives no bytes if the item has no such property."""
        return next((body for own, body in self.properties if own == name and body.startswith(opening)), b"")


class Items:
    def __init__(self, file: BinaryIO, length: int) -> None:
        self._file, self._length = file, length
        start, end = next((start, end) for name, start, end in boxes(file, 0, length) if name == b"meta")
        file.seek(start + 4)
        tables = dict(_Fields(file.read(min(max(end - start - 4, 0), _LARGEST_META))).children())
        self._own_data = tables.get(b"idat", _Fields()).getvalue()
        self.all: dict[int, Item] = defaultdict(Item)
        self._kinds(tables[b"iinf"])
        self._places(tables[b"iloc"])
        self._properties(tables[b"iprp"])
        if b"iref" in tables:
            self._references(tables[b"iref"])
        self.all = dict(self.all)
        self.primary = int.from_bytes(tables[b"pitm"].getvalue()[4:])

    def about(self, number: int, reference: bytes) -> list[int]:
        return [other for other, item in self.all.items() if number in item.references.get(reference, ())]

    def data(self, item: Item) -> bytes:
        source, limit = (
            (self._file, self._length)
            if item.method == _IN_FILE
            else (io.BytesIO(self._own_data), len(self._own_data))
        )
        extents = [(start, length or limit - start) for start, length in item.extents]
        if (
            any(not 0 <= start <= start + size <= limit for start, size in extents)
            or sum(size for _, size in extents) > limit
        ):
            raise ValueError("part of its data is missing")
        parts = []
        for start, length in extents:
            source.seek(start)
            parts.append(source.read(length))
        return b"".join(parts)

    def _kinds(self, table: _Fields) -> None:
        table.number(4 if table.number(4) >> 24 else 2)
        for _, entry in table.children():
            number = entry.number(4 if entry.number(4) >> 24 > 2 else 2)
            self.all[number].kind = entry.read(6)[2:]

    def _places(self, table: _Fields) -> None:
        version, sizes = table.number(4) >> 24, table.number(2)
        offset, length, base, index = (sizes >> shift & 15 for shift in (12, 8, 4, 0))
        wide = 4 if version > 1 else 2
        for _ in range(table.number(wide)):
            item = self.all[table.number(wide)]
            item.method = table.number(2) & 15 if version else _IN_FILE
            table.number(2)
            start, count = table.number(base), table.number(2)
            for _ in range(count if offset or length else min(count, 1)):
                table.number(index if version else 0)
                item.extents.append((start + table.number(offset), table.number(length)))

    def _properties(self, table: _Fields) -> None:
        known: list[tuple[bytes, bytes]] = []
        for name, box in table.children():
            if name == b"ipco":
                known = [(own, body.getvalue()) for own, body in box.children()]
            elif name == b"ipma":
                header = box.number(4)
                for _ in range(box.number(4)):
                    item = self.all[box.number(4 if header >> 24 else 2)]
                    places = [
                        box.number(2) & 0x7FFF if header & 1 else box.number(1) & 0x7F
                        for _ in range(box.number(1))
                    ]
                    item.properties += [known[place - 1] for place in places if 0 < place <= len(known)]

    def _references(self, table: _Fields) -> None:
        wide = 4 if table.number(4) >> 24 else 2
        for name, box in table.children():
            item = self.all[box.number(wide)]
            item.references[name] = [box.number(wide) for _ in range(box.number(2))]
