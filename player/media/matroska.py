"""Reads what a Matroska header says that FFmpeg does not pass on."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from player.media.byte_sources import ByteSource

_HEADER, _SEGMENT, _CLUSTER, _CHAPTERS = 0x1A45DFA3, 0x18538067, 0x1F43B675, 0x1043A770
_SEEK_HEAD, _SEEK_ID, _SEEK_POSITION = 0x114D9B74, 0x53AB, 0x53AC
_EDITION, _EDITION_IS_DEFAULT, _EDITION_IS_ORDERED = 0x45B9, 0x45DB, 0x45DD
_MAX_CHILDREN = 256  # This bounds the work on a damaged header.


class _Element(NamedTuple):
    id: int
    start: int  # Its content starts here.
    stop: int


def _elements(read_at: Callable[[int, int], bytes], start: int, stop: int) -> Iterator[_Element]:
    """The leading zeros of an ID or a size tell how many more bytes it has."""
    for _ in range(_MAX_CHILDREN):
        head = read_at(start, 12) if start < stop else b""
        if not head or not (rest := head[(id_length := 9 - head[0].bit_length()) :]) or not rest[0]:
            return
        size_length = 9 - rest[0].bit_length()
        content = start + id_length + size_length
        start = min(content + (int.from_bytes(rest[:size_length]) & (1 << 7 * size_length) - 1), stop)
        yield _Element(int.from_bytes(head[:id_length]), content, start)


def ends_midway(source: ByteSource) -> bool:
    """A stream states no length, but each of its clusters does. It gives False for any other format."""
    place, size = 0, source.size
    while place < size:
        head = source.read_at(place, 12)
        rest = head[(id_length := 9 - head[0].bit_length()) :]
        if (place == 0 and int.from_bytes(head[:4]) != _HEADER) or id_length > 4 or rest[:1] == b"\0":
            return False
        if not rest:
            return True
        size_length = 9 - rest[0].bit_length()
        unknown = (1 << 7 * size_length) - 1
        length = int.from_bytes(rest[:size_length]) & unknown
        # The children of an element of unknown length follow as if they were its siblings.
        place += id_length + size_length + (0 if length == unknown else length)
    return place > size


def has_ordered_chapters(source: ByteSource) -> bool:
    """Says whether the default edition asks for its chapters to be played as a list, in place of the file."""

    def children(parent: _Element) -> Iterator[_Element]:
        return _elements(source.read_at, parent.start, parent.stop)

    def numbers(parent: _Element) -> dict[int, int]:
        small = (each for each in children(parent) if 0 < each.stop - each.start <= 8)
        return {each.id: int.from_bytes(source.read_at(each.start, each.stop - each.start)) for each in small}

    segment = next((each for each in children(_Element(0, 0, source.size)) if each.id == _SEGMENT), None)
    if segment is None:
        return False
    found = []
    for element in children(segment):
        if element.id == _CLUSTER:
            break
        found.append(element)
    # Chapters that were added later lie after the clusters, where only a seek head leads to them.
    for element in islice(found, _MAX_CHILDREN):
        for entry in map(numbers, children(element)) if element.id == _SEEK_HEAD else ():
            if entry.get(_SEEK_ID) in (_CHAPTERS, _SEEK_HEAD):
                place = segment.start + entry.get(_SEEK_POSITION, 0)
                found += islice(_elements(source.read_at, place, segment.stop), 1)
    lists = (element for element in dict.fromkeys(found) if element.id == _CHAPTERS)
    editions = [numbers(each) for chapters in lists for each in children(chapters) if each.id == _EDITION]
    default = max(editions, key=lambda edition: edition.get(_EDITION_IS_DEFAULT, 0), default={})
    return bool(default.get(_EDITION_IS_ORDERED))
