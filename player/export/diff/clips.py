"""Pairs the frames of two sources, and compares a few pairs at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from player.core.cpu_count import usable_cores
from player.core.errors import InputError, UsageError
from player.core.frame import Frame
from player.export.diff.channels import Channels, exr_channels, frame_channels, stored_alike
from player.export.diff.flip import flip_library
from player.export.diff.frames import Limits, compare_frames
from player.export.report.result import DiffResult, Failure, FrameResult
from player.media import Clip, OpenOptions, open_clip
from player.media.formats import NO_LAYERS, open_still
from player.media.http.url import without_secrets
from player.media.numbered_files import frame_ranges
from player.media.opening import Source
from player.media.sequence import PictureClip
from player.media.stills.exr.reader import ExrStill

_MOST_THREADS = 8
_PIXELS_AT_ONCE = 40_000_000  # The pairs under way have no more than this, which is about five of 4K.


@dataclass
class Side:
    """Holds one of the two sources. Its methods take the comparison's frame numbers."""

    name: str
    clip: Clip
    options: OpenOptions
    shift: int = 0  # Adding this gives the clip's own number.

    @property
    def numbers(self) -> range:
        return range(self.clip.info.first_frame - self.shift, self.clip.info.last_frame + 1 - self.shift)

    @property
    def is_numbered(self) -> bool:
        """A video or a single picture merely counts from 0."""
        return not self.clip.sequential and self.clip.info.numbers != range(1)

    def has(self, number: int) -> bool:
        return number in self.numbers and (
            self.clip.sequential or bool(self.clip.file_of(number + self.shift))
        )

    def read(self, number: int, exr_names: bool) -> Frame | Channels:
        """A sequence's files are opened here, because the clip would refuse one of another size."""
        if not isinstance(self.clip, PictureClip) or not (path := self.clip.file_of(number + self.shift)):
            return self.clip.read(number + self.shift)
        with open_still(path, self.options) as still:
            return exr_channels(still, exr_names) if isinstance(still, ExrStill) else still.decode()


@contextmanager
def open_sides(
    a: Source | Sequence[Source], b: Source | Sequence[Source], options: OpenOptions
) -> Iterator[tuple[Side, Side]]:
    """`options.layer` applies to whichever has layers, so a layer can be compared with a plain picture."""
    with ExitStack() as stack:

        def opened(source: Source | Sequence[Source], own: OpenOptions) -> Side:
            try:
                clip = stack.enter_context(open_clip(source, own))
            except InputError as error:
                if error.cause != NO_LAYERS:
                    raise
                return opened(source, replace(own, layer=None))
            is_list = isinstance(source, Sequence) and not isinstance(source, str)
            return Side(clip.info.name if is_list else without_secrets(str(source)), clip, own)

        first, second = (opened(source, replace(options, alpha=True)) for source in (a, b))
        if options.layer not in (first.options.layer, second.options.layer):
            raise InputError(first.name, NO_LAYERS)
        if first.is_numbered != second.is_numbered:
            numbered, counted = (first, second) if first.is_numbered else (second, first)
            counted.shift = -numbered.clip.info.first_frame
        yield first, second


def frames_to_compare(a: Side, b: Side, wanted: range | None = None) -> list[int]:
    """Lists the frames that either side has."""
    numbers = sorted({number for side in (a, b) for number in side.numbers if side.has(number)})
    if wanted is None:
        return numbers
    chosen = [number for number in numbers if number in wanted]
    if not chosen or not all(numbers[0] <= end <= numbers[-1] for end in (wanted[0], wanted[-1])):
        asked = f"{wanted[0]}-{wanted[-1]}"
        raise UsageError(f"frames {asked} were asked for, but the sources have {frame_ranges(numbers)}")
    return chosen


def compare_clips(
    a: Side, b: Side, numbers: Sequence[int], limits: Limits, advance: Callable[[], object] = lambda: None
) -> DiffResult:
    if limits.flip is not None:
        flip_library()
    facts = [side.clip.describe() if isinstance(side.clip, PictureClip) else {} for side in (a, b)]
    exr_names = all(each.get("format") == ExrStill.format for each in facts)
    frames = []
    for frame in _results(a, b, numbers, limits, exr_names):
        frames.append(frame)
        advance()
    notices = [*a.clip.notices, *b.clip.notices]
    if any(str(each.get("storage")).startswith("deep") for each in facts):
        notices.append("deep pixels are compared flattened, and by their number of samples")
    if gaps := [
        n for n in a.numbers if n in b.numbers and numbers[0] < n < numbers[-1] and not (a.has(n) or b.has(n))
    ]:
        notices.append(f"neither source has frames {frame_ranges(gaps)}")
    if a.clip.sequential and b.clip.sequential and abs(a.clip.info.fps / b.clip.info.fps - 1) > 1e-4:
        rates = float(a.clip.info.fps), float(b.clip.info.fps)
        notices.append("A has {:.5g} frames a second and B {:.5g}; frames are paired in order".format(*rates))
    measure, limit = (
        ("largest relative error", limits.tolerance)
        if limits.flip is None
        else ("mean HDR-FLIP", limits.flip)
    )
    return DiffResult(a.name, b.name, tuple(frames), measure, float(limit), tuple(dict.fromkeys(notices)))


def _results(
    a: Side, b: Side, numbers: Sequence[int], limits: Limits, exr_names: bool
) -> Iterator[FrameResult]:
    """A video is read in order on a thread of its own. Stills are read by the thread that compares them."""
    pixels = max(side.clip.info.width * side.clip.info.height for side in (a, b))
    threads = max(min(usable_cores(), _MOST_THREADS, _PIXELS_AT_ONCE // pixels), 1)
    with ExitStack() as stack:
        decoders, pool = [ThreadPoolExecutor(1), ThreadPoolExecutor(1)], ThreadPoolExecutor(threads)
        for executor in (*decoders, pool):
            stack.callback(executor.shutdown, cancel_futures=True)

        def reader(
            side: Side, decoder: ThreadPoolExecutor, number: int
        ) -> Callable[[], Frame | Channels] | None:
            if not side.has(number):
                return None
            if side.clip.sequential:
                return decoder.submit(side.read, number, exr_names).result
            return lambda: side.read(number, exr_names)

        pending: deque[Future[FrameResult]] = deque()
        for number in numbers:
            readers = reader(a, decoders[0], number), reader(b, decoders[1], number)
            pending.append(pool.submit(_compare, number, *readers, limits))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _compare(
    number: int,
    read_a: Callable[[], Frame | Channels] | None,
    read_b: Callable[[], Frame | Channels] | None,
    limits: Limits,
) -> FrameResult:
    if read_a is None or read_b is None:
        return FrameResult(
            number, None, (Failure("missing frame", f"is missing from {'B' if read_a else 'A'}"),)
        )
    with np.errstate(all="ignore"):
        try:
            a, b = read_a(), read_b()
        except InputError as error:
            return FrameResult(number, None, (Failure("unreadable", str(error)),))
        if isinstance(a, Frame) and isinstance(b, Frame) and stored_alike(a, b):
            return FrameResult(number, 0.0)
        first, second = (frame_channels(each) if isinstance(each, Frame) else each for each in (a, b))
        return compare_frames(number, first, second, limits)
