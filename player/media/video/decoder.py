"""A running FFmpeg that decodes onward from one frame and knows the number of each frame it gives."""

import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import dropwhile, islice
from queue import SimpleQueue

import numpy as np

from player.core.frame import Array
from player.media import ffmpeg
from player.media.video import showinfo
from player.media.video.indexing import MAX_REORDERING
from player.media.video.pixels import Planes
from player.media.video.probe import Probe
from player.media.video.showinfo import Report, ReportParser
from player.media.video.timeline import Counting, Timeline


@dataclass(frozen=True)
class Decoded:
    number: int
    data: Array
    report: Report
    near_damage: bool


class Decoder:
    """One thread at a time may use the iterators of `frames_from`. Any thread may `interrupt`."""

    def __init__(
        self, probe: Probe, timeline: Timeline, planes: Planes, hardware: bool, cut_short: bool
    ) -> None:
        self._probe, self._timeline, self._planes = probe, timeline, planes
        self.hardware = hardware
        # Some decoders would make a picture of the half packet at the cut.
        self._options = ("-fflags", "+discardcorrupt") if cut_short and probe.container == "mov" else ()
        self.status = 0  # of the last FFmpeg, if it ran to its end
        self._process: ffmpeg.Process | None = None
        self._interrupted = threading.Event()

    @property
    def complaint(self) -> str | None:
        """The latest error that the current or last FFmpeg logged."""
        return self._process.errors[-1] if self._process and self._process.errors else None

    def interrupt(self) -> None:
        """Ends the current iterator, and every later one, at once."""
        self._interrupted.set()
        if self._process:
            self._process.interrupt()

    def frames_from(self, number: int) -> Generator[Decoded, None, None]:
        """Rising numbers, without the frames that cannot be decoded. Closing the iterator ends FFmpeg."""
        if self._timeline.counting is None:
            return self._by_stamp(number)
        return self._by_count(number, self._timeline.counting)

    @contextmanager
    def _run(
        self, source: list[str], filters: list[str]
    ) -> Iterator[tuple[ffmpeg.Process, Iterator[Report]]]:
        """Every decoded frame is reported. Those that pass `filters` then arrive through the pipe."""
        reports: SimpleQueue[Report | None] = SimpleQueue()
        chain = [showinfo.FILTER, *filters, *self._planes.filters(), "settb=1", "setpts=N"]
        arguments = [
            *(("-hwaccel", "auto") if self.hardware else ()),
            *self._options,
            *source,
            *(*self._probe.source.video_only, "-vf", ",".join(chain), "-fps_mode", "passthrough"),
            *("-c:v", "rawvideo", "-threads", "1", "-avioflags", "direct", "-f", "rawvideo", "pipe:1"),
        ]
        with ffmpeg.Process(arguments, listener=ReportParser(reports.put)) as process:
            self._process, self.status = process, 0
            if self._interrupted.is_set():
                process.interrupt()
            yield process, iter(reports.get, None)

    def _picture(self, process: ffmpeg.Process) -> Array | None:
        data = np.empty(self._planes.nbytes, np.uint8)
        return data if process.read_into(data.data) == len(data) else None

    def _seeks(self, number: int) -> Iterator[list[str]]:
        """Ever earlier places to start from, ending with the start of the file."""
        timeline = self._timeline
        key = timeline.key_before(number)
        start, key_time, time = (float(timeline.stamps[n] * timeline.time_base) for n in (0, key, number))
        if self._probe.container == "mov" and not timeline.estimated:
            time = (
                key_time  # a later time could land on the next key frame, which is stored ahead of its turn
            )
        # Without an index, a seek lands near the time and not on the key frame before it.
        times = [] if self._probe.is_broadcast else [time + float(timeline.time_base) / 2]
        times += [key_time - 0.5 * 3**attempt for attempt in range(12)]
        for time in times if key else ():
            if time > start and not self._interrupted.is_set():
                yield ffmpeg.seek_to(time)
        yield []

    def _by_stamp(self, first: int) -> Generator[Decoded, None, None]:
        lowest, beyond = (int(self._timeline.edges[number]) for number in (first, first + 1))
        for seek in self._seeks(first):
            # A seek counts only once a key frame has come out that is no later than the frame wanted.
            landed, near_damage, last = not seek, False, first - 1
            with self._run(self._probe.source.arguments(*seek), [f"select=gte(pts\\,{lowest})"]) as (
                process,
                reports,
            ):
                for report in reports:
                    if report.stamp is None:
                        continue
                    near_damage |= landed and report.near_damage
                    landed = landed or (report.key and report.stamp < beyond)
                    if report.stamp < lowest:
                        continue
                    if not landed or (data := self._picture(process)) is None:
                        break
                    number = self._timeline.number_of(report.stamp)
                    if last < number < len(self._timeline):
                        yield Decoded(number, data, report, near_damage)
                        last, near_damage = number, False
                if landed:
                    self.status = process.finish()
                    return

    def _by_count(self, first: int, counting: Counting) -> Generator[Decoded, None, None]:
        number, source = self._counted_start(first, counting)
        started = number == 0
        with self._run(source, []) as (process, reports):
            for report in reports:
                if (data := self._picture(process)) is None:
                    break
                started = started or report.key
                if started:
                    if number >= first:
                        yield Decoded(number, data, report, report.near_damage and not report.key)
                    number += 1
            self.status = process.finish()

    def _counted_start(self, first: int, counting: Counting) -> tuple[int, list[str]]:
        """The number of a key frame at or before `first`, and an input that begins with it.

        In an open GOP, some frames are stored after a key frame but shown before it. They cannot be decoded
        from there, yet they count, so a short trial finds how many they are.
        """
        keys = self._timeline.keys
        for place in reversed(range(1, int(np.searchsorted(keys, first, side="right")))[-3:]):
            packet = int(counting.key_packets[place])
            if counting.offsets is None:
                source, leading = self._skipping(packet, counting.decoding_times)
            else:
                source, leading = self._slicing(packet, counting.offsets)
            if leading is not None and keys[place] + leading <= first:
                return int(keys[place]) + leading, source
        return 0, self._probe.source.arguments()

    def _skipping(self, packet: int, times: Array | None) -> tuple[list[str], int | None]:
        """Drops the earlier packets undecoded, and stamps each frame so that it names its packet."""
        if times is None:
            seek, label, least = [], "N", packet
        else:
            seek, label, least = (
                ffmpeg.seek_to(float(times[packet] * self._timeline.time_base)),
                "DTS",
                times[packet],
            )
        skip = f"setts=pts={label}:dts=NOPTS,noise=drop=lt(pts\\,{least})"
        source = self._probe.source.arguments(*seek, "-bsf:v", skip)
        order = [report.stamp or 0 for report in self._trial(source)]
        order = order if times is None else np.searchsorted(times, order).tolist()
        return source, min(order[1:]) - packet - 1 if len(order) > 1 and order[0] == packet else None

    def _slicing(self, packet: int, offsets: Array) -> tuple[list[str], int | None]:
        """A bare stream can be entered at a key frame's first byte, if its headers are repeated there."""
        end = min(packet + MAX_REORDERING + 1, len(offsets) - 1)
        trial, source = (
            self._probe.source.arguments("-f", self._probe.container, span=(offsets[packet], offsets[last]))
            for last in (end, -1)
        )
        decoded = self._trial(trial)
        intact = decoded and not any(report.near_damage for report in decoded)
        return source, end - packet - len(decoded) if intact else None

    def _trial(self, source: list[str]) -> list[Report]:
        """The first key frame and a few after it."""
        with self._run(source, ["select=0"]) as (_, reports):
            return list(islice(dropwhile(lambda report: not report.key, reports), MAX_REORDERING + 1))
