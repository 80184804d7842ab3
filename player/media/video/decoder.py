"""Decodes exactly from any frame number, in software or with PyAV's hardware decoders."""

from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, islice

import av
import numpy as np

from player.media.video.indexing import MAX_REORDERING
from player.media.video.stream import SkipRule, Stream
from player.media.video.timeline import KeyFrameIndex, Timeline

NumberedFrame = tuple[int, av.VideoFrame]

_MAX_BYTES_HELD = 64 << 20


class Decoder:
    def __init__(self, stream: Stream, timeline: Timeline, every_frame: bool = False) -> None:
        """With `every_frame`, a seek skips none on its way: Dolby's metadata may rest on any."""
        self.stream, self._timeline, self._every_frame = stream, timeline, every_frame
        self.crowded_at: int | None = None  # An estimated timeline had no place for a frame here.

    def interrupt(self) -> None:
        """Ends the current iterator and every later one. Any thread may call it."""
        self.stream.interrupt()

    def frames_from(self, first: int, skips: SkipRule | None = None) -> Iterator[NumberedFrame]:
        """Yields frames with rising numbers, and leaves out those that cannot be decoded."""
        key_index = self._timeline.key_index
        return self._by_count(first, key_index) if key_index else self._by_timestamp(first, skips)

    def key_frame(self, number: int) -> NumberedFrame | None:
        """Gives the last key frame at or before that frame, at the cost of decoding it alone."""
        timeline = self._timeline
        if timeline.key_index:
            key = timeline.key_before(number)
            return next(self.frames_from(min(key, number)), None)
        key_packet = next(
            (packet for run in self._runs(number, timeline.key_before(number)) for packet in run), None
        )
        frame = next(self.stream.decode([] if key_packet is None else [key_packet]), None)
        if frame is None or frame.pts is None:
            return next(self.frames_from(timeline.key_before(number)), None)
        return max(timeline.number_of(frame.pts), 0), frame

    def _runs(self, number: int, key: int) -> Iterator[Iterator[av.Packet]]:
        """Yields packets from ever earlier key frames before that frame, and at last from the start."""
        timeline = self._timeline
        aim = int(timeline.timestamps[number if timeline.estimated else key])
        limit = int(timeline.edges[(number if timeline.estimated else key) + 1])
        for seconds in (0, *(0.5 * 3**attempt for attempt in range(12))):
            place = aim - round(seconds / timeline.time_base)
            start = place <= timeline.timestamps[0]
            packets = self.stream.all_packets() if start else self.stream.packets_near(place)
            if held := _from_last_key(packets, limit):
                limit = held[0].pts or 0  # If this one proves to be no key frame, the next try is before it.
                yield chain(held, packets)
            if start:
                break
        yield self.stream.all_packets()

    def _by_timestamp(self, first: int, skips: SkipRule | None) -> Iterator[NumberedFrame]:
        timeline = self._timeline
        lowest, beyond = int(timeline.edges[first]), int(timeline.edges[first + 1])
        key = timeline.key_before(first)
        for packets in self._runs(first, key) if key or (first and timeline.estimated) else ():
            frames = self._timed(packets, lowest, skips)
            # A seek counts only once a key frame has come out that is no later than the frame wanted.
            opening = next((f for f in frames if self._is_entry_point(f) or (f.pts or 0) >= lowest), None)
            if opening is not None and self._is_entry_point(opening) and (opening.pts or 0) < beyond:
                frames = chain([opening], frames)
                del opening
                break
        else:
            frames = self._timed(self.stream.all_packets(), lowest, skips)
        last = first - 1
        for frame in frames:
            if last < (number := timeline.number_of(frame.pts or 0)) < len(timeline):
                yield (last := number), frame
            elif number == last >= first and timeline.estimated:
                self.crowded_at = number

    def _is_entry_point(self, frame: av.VideoFrame) -> bool:
        """H.264 with intra refresh has no key frames, but its decoder gives no frame until one is whole."""
        return frame.key_frame or (self.stream.codec == "h264" and not frame.is_corrupt)

    def _timed(
        self, packets: Iterable[av.Packet], lowest: int, skips: SkipRule | None
    ) -> Iterator[av.VideoFrame]:
        def unwanted(pts: int) -> bool:
            return (skips is not None and skips(pts)) or pts < lowest

        frames = self.stream.decode(packets, None if self._every_frame else unwanted)
        return (frame for frame in frames if frame.pts is not None)

    def _by_count(self, first: int, key_index: KeyFrameIndex) -> Iterator[NumberedFrame]:
        """In an open GOP, some frames are stored after a key frame but shown before it. They cannot be
        decoded from there, yet they count, so a short trial finds how many they are."""
        keys = self._timeline.keys
        for place in reversed(range(1, int(np.searchsorted(keys, first, side="right")))[-3:]):
            order = [frame.pts or 0 for frame in islice(self._from_key(place, key_index), MAX_REORDERING + 1)]
            # This happens after an intra refresh.
            if len(order) > 1 and order[0] > 0 and order == sorted(order):
                if (number := int(keys[place]) + order[0]) <= first:
                    frames = self._from_key(place, key_index)
                    break
            elif (
                len(order) > 1
                and order[0] == 0
                and (number := int(keys[place]) + min(order[1:]) - 1) <= first
            ):
                frames = self._from_key(place, key_index)
                break
        else:
            number, frames = 0, self.stream.decode(self.stream.all_packets())
        return islice(enumerate(frames, number), first - number, None)

    def _from_key(self, place: int, key_index: KeyFrameIndex) -> Iterator[av.VideoFrame]:
        """Each frame is stamped with the place of its packet after the key's."""
        position = int(key_index.positions[place])
        if key_index.times is None:
            packets = self.stream.packets_near(position, in_bytes=True)
        else:
            packets = self.stream.packets_near(int(key_index.times[place]))
        key = next(packets, None)
        if key is not None and key.pos == position and key.is_keyframe:
            packets = chain([key], packets)
        else:
            packets = islice(self.stream.all_packets(), int(key_index.key_packets[place]), None)
        return dropwhile(
            lambda frame: not self._is_entry_point(frame), self.stream.decode(_with_packet_numbers(packets))
        )


def _with_packet_numbers(packets: Iterable[av.Packet]) -> Iterator[av.Packet]:
    for place, packet in enumerate(packets):
        packet.pts, packet.dts = place, None
        yield packet


def _from_last_key(packets: Iterator[av.Packet], limit: int) -> list[av.Packet]:
    """Reads up to the first packet shown at `limit` or later. Gives those since the last key before it."""
    held: list[av.Packet] = []
    size = 0
    for packet in packets:
        late = packet.pts is not None and packet.pts >= limit
        if packet.is_keyframe and packet.pts is not None and not late:
            held, size = [packet], 0
        elif held:
            held.append(packet)
        size += packet.size
        if late or (held and size > _MAX_BYTES_HELD):
            break
    return held
