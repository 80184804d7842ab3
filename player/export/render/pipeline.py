"""Runs decoding, measuring, drawing and readback, all at once."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain, islice
from typing import Self, TypeVar

import numpy as np

from player.colour.display import STANDARD, Display
from player.colour.planar import PlanarFormat
from player.core.errors import InputError
from player.core.frame import Array, ClipInfo, Frame, Size, Transfer
from player.core.scene import Scene
from player.core.settings import Settings
from player.core.statistics import Measurement
from player.engines import Engine, Picture
from player.engines.peak_detection import plainly_measured
from player.engines.render_params import widest_reach
from player.engines.renderer import ClipRenderer
from player.engines.routing import Machine, Route, choose_route
from player.engines.target import RenderTarget
from player.export.render.dither import dither
from player.export.render.letterbox import fitted_size, letterboxed
from player.export.render.missing import frame_to_hold, read_unless_faulty
from player.export.render.subtitle_burn_in import burn_in
from player.export.render.text_burn_in import BurnIn, BurnInText
from player.media.clip import TIME_SLACK, Clip
from player.media.subtitles import OverlayRenderer, SubtitleOverlay, times_after
from player.media.tracks import SubtitleTrack
from player.playback.readahead import ReadAhead

Item = TypeVar("Item")
Statistics = tuple[Measurement, Scene, int]  # The last counts the pixels that have a NaN.
SourceKind = tuple[Transfer | None, bool, bool]

_SCOUT_QUEUE = 3  # Only so many frames wait to be measured, since those to be drawn take memory too.
_LARGE_PICTURE = 24 << 20  # Without a GPU, pictures of so many bytes are not queued, to save memory.


class FaultyFrameError(InputError):
    """It stopped a render that another choice of `missing` would have carried on."""


def source_kind(info: ClipInfo) -> SourceKind:
    """Gives all that picks a source's default operator."""
    return info.transfer, info.linear_grade, info.gain_map


@dataclass(frozen=True)
class PictureSpec:
    """Holds everything besides the source that decides a picture's bytes."""

    settings: Settings
    size: Size
    depth: int = 8
    missing: str = "error"  # It may also be hold or skip.
    dither: bool = False  # It applies at a depth of 8.
    subtitles: SubtitleTrack | None = None  # They are burnt in.
    display: Display = STANDARD
    gain_display: Display | None = None  # A gain map leads to a second version, for this HDR display.
    check_display: Display | None = None  # Stored pictures were made for this display, and a video is not.
    scaler: str = "area"  # That scales linear light before tone mapping, and lanczos scales after it.
    # These replace `settings` in a segment of another `source_kind`, which has another default operator.
    settings_by_kind: Mapping[SourceKind, Settings] = field(default_factory=dict)
    planar: PlanarFormat | None = None  # The output takes this in place of RGBA.
    pad: bool = False  # The picture keeps its shape within `size`, and is not stretched to it.
    burn_in: BurnIn | None = None

    @property
    def picture_bytes(self) -> int:
        return (
            self.size[0] * self.size[1] * (2 if self.planar and not self.display.hdr else 4) * self.depth // 8
        )


@dataclass(frozen=True, eq=False)
class RenderedFrame:
    number: int
    pixels: Array | None  # This is H×W×4, or flat planes, or None for a skipped frame.
    fault: InputError | None = None  # It says why the frame is skipped, or shows another's picture.
    statistics: Statistics | None = None
    hdr_version: Array | None = None  # This is the version for `gain_display`, in 16 bits.
    check_version: Array | None = None  # This is the version for `check_display`.


Writer = Callable[[RenderedFrame], object]


class Pipeline:
    """Renders `numbers`, each exactly as in a render of the whole clip.

    Decoding starts at once, so that an engine can be created meanwhile.
    """

    def __init__(
        self, clip: Clip, numbers: Sequence[int], spec: PictureSpec, *, statistics: bool = False
    ) -> None:
        self._clip, self._spec, self._statistics = clip, spec, statistics
        self._numbers = numbers
        self._segment_notices: dict[str, None] = {}
        self._faulty: set[int] = set()
        self._last_drawn: tuple[list[Settings], Frame | None, RenderTarget] = (
            [spec.settings],
            None,
            RenderTarget(),
        )
        self._subtitles = OverlayRenderer(spec.subtitles, clip.info) if spec.subtitles else None
        self._text = BurnInText(spec.burn_in, clip) if spec.burn_in else None
        self._stack = stack = ExitStack()
        is_stored = bool(numbers) and clip.stored_measurement(numbers[0]) is not None
        self._reach = (0, 0) if is_stored else widest_reach(spec.settings, *spec.settings_by_kind.values())
        # To look ahead, frames are decoded twice: once early to be measured, and once to be drawn.
        self._scout = stack.enter_context(clip.second_reader()) if self._reach[1] else clip
        measured = chain.from_iterable(self._to_measure())
        self._measured = stack.enter_context(
            ReadAhead(self._scout, measured, most=_SCOUT_QUEUE)
            if self._reach[1]
            else ReadAhead(clip, measured)
        )
        self._to_draw = stack.enter_context(ReadAhead(clip, numbers)) if self._reach[1] else None

    def _to_measure(self) -> Iterator[range]:
        """Gives each number's frames that are not measured yet, so that video is read in order."""
        (back, ahead), info = self._reach, self._clip.info
        unread, last = info.first_frame, info.last_frame
        for number in self._numbers:
            stop = max(min(number + ahead, last), number) + 1
            start = max(unread, number - back)
            yield range(start if ahead else min(start, number), stop)
            unread = stop

    def run(self, engine: Engine) -> Generator[RenderedFrame, None, None]:
        """Under `missing` = error, a faulty frame raises once the pictures before it have been given."""
        renderer = ClipRenderer(engine, self._scout.segment_at, self._clip.stored_measurement)
        previous = None
        try:
            drawn = self._drawn(renderer, _delayed(self._observed(renderer), renderer.lookahead))
            for number, pictures, statistics in _delayed(drawn, self._pictures_queued(engine)):
                if isinstance(pictures, InputError):
                    previous = replace(
                        self._replacement(renderer, number, pictures, previous),
                        number=number,
                        fault=pictures,
                        statistics=None,
                    )
                else:
                    previous = replace(self._read_back(number, pictures), statistics=statistics)
                yield reduce(self._with_overlay, self._overlays(number), previous)
        finally:
            renderer.close()

    def route(self, machine: Machine) -> Route:
        """Says how the latest picture was made."""
        return choose_route(*self._last_drawn, machine)

    def _pictures_queued(self, engine: Engine) -> int:
        """Without a GPU, queued pictures take main memory, and queueing large ones gains little."""
        return int(engine.works_ahead or self._spec.picture_bytes < _LARGE_PICTURE)

    @property
    def notices(self) -> tuple[str, ...]:
        """Reading further may add to these."""
        return (
            *self._clip.notices,
            *self._segment_notices,
            *(self._subtitles.notices if self._subtitles else ()),
        )

    def _overlays(self, number: int) -> Iterator[SubtitleOverlay | None]:
        if self._subtitles:
            seconds, upcoming = float(self._clip.time_of(number)), times_after(self._clip, number, TIME_SLACK)
            yield self._subtitles.overlay(seconds + TIME_SLACK, self._spec.size, upcoming=upcoming)
        if self._text:
            yield self._text.overlay(number, self._spec.size)

    def _with_overlay(self, rendered: RenderedFrame, overlay: SubtitleOverlay | None) -> RenderedFrame:
        if (pixels := rendered.pixels) is None:
            return rendered
        spec = self._spec
        if spec.gain_display and rendered.hdr_version is not None:
            rendered = replace(
                rendered, hdr_version=burn_in(rendered.hdr_version, overlay, spec.gain_display)
            )
        if spec.check_display and rendered.check_version is not None:
            rendered = replace(
                rendered, check_version=burn_in(rendered.check_version, overlay, spec.check_display)
            )
        return replace(rendered, pixels=burn_in(pixels, overlay, spec.display))

    def _observed(self, renderer: ClipRenderer) -> Iterator[tuple[int, Frame | InputError]]:
        for wanted, numbers in zip(self._numbers, self._to_measure(), strict=True):
            for number, frame in islice(self._measured, len(numbers)):
                if self._to_draw or number != wanted:
                    self._observe(renderer, number, frame, needed_by=number)
            if self._to_draw:
                _, frame = next(self._to_draw)
            if not isinstance(frame, InputError):
                self._catch_up(renderer, wanted)
            self._observe(renderer, wanted, frame)
            yield wanted, frame

    def _observe(
        self, renderer: ClipRenderer, number: int, frame: Frame | InputError, needed_by: int | None = None
    ) -> None:
        if isinstance(frame, InputError):
            self._faulty.add(number)
            return
        looks, target = self._plan(number)
        for settings in looks:
            renderer.observe(number, frame, settings, target, needed_by)

    def _plan(self, number: int) -> tuple[list[Settings], RenderTarget]:
        """The picture's settings come first. Any others are for its statistics, which see every pixel."""
        spec, info = self._spec, self._scout.segment_at(number)
        settings = spec.settings_by_kind.get(source_kind(info), spec.settings)
        if settings.operator != spec.settings.operator:
            kind = info.transfer.name if info.transfer else "linear light"
            change = f"a part is {kind}, and is rendered with {settings.operator}"
            self._segment_notices[f"{info.name}: {change}"] = None
        reported = plainly_measured(settings, info) if self._statistics else settings
        fitted = self._picture_size(number)
        size = (info.width, info.height) if spec.scaler == "lanczos" else fitted
        # Subtitles, dither, scaling, letterboxing and HDR's light levels all work on RGBA.
        needs_rgba = (
            spec.subtitles
            or spec.burn_in
            or spec.dither
            or spec.display.hdr
            or not size == fitted == spec.size
        )
        depth = 16 if spec.dither or size != fitted else spec.depth
        target = RenderTarget(size, spec.display, spec.planar if spec.planar and not needs_rgba else depth)
        return [settings] + [reported] * (reported != settings), target

    def _picture_size(self, number: int) -> Size:
        """The picture fits within the output, whose shape is the first segment's unless it is padded."""
        size, segments = self._spec.size, (self._scout.segment_at(number), self._clip.info)
        own, first = (info.width * info.pixel_aspect / info.height for info in segments)
        return fitted_size(size, own / (size[0] / size[1] if self._spec.pad else first))

    def _catch_up(self, renderer: ClipRenderer, number: int) -> None:
        """Faulty frames reach the renderer only this way, so a range gives the pictures of a full render."""
        looks, target = self._plan(number)
        for settings in looks:
            renderer.catch_up(number, self._read, settings, target)

    def _read(self, number: int) -> Frame | None:
        frame = None if number in self._faulty else read_unless_faulty(self._clip, number)
        if frame is None:
            self._faulty.add(number)
        return frame

    def _drawn(
        self, renderer: ClipRenderer, frames: Iterable[tuple[int, Frame | InputError]]
    ) -> Iterator[tuple[int, list[Picture] | InputError, Statistics | None]]:
        for number, frame in frames:
            if isinstance(frame, InputError):
                yield number, frame, None
                continue
            pictures = self._draw(renderer, number, frame)
            yield number, pictures, self._statistics_of(renderer, number, frame) if self._statistics else None

    def _statistics_of(self, renderer: ClipRenderer, number: int, frame: Frame) -> Statistics | None:
        looks, target = self._plan(number)
        measured = renderer.measurement(number, looks[-1], target)
        return (measured, renderer.scene(number, looks[-1], target), frame.nan_pixels) if measured else None

    def _draw(self, renderer: ClipRenderer, number: int, frame: Frame) -> list[Picture]:
        (settings, *_), target = self._plan(number)
        self._last_drawn = [settings.at(number)], frame, target
        pictures = [renderer.draw(number, frame, settings, target)]
        if display := self._spec.gain_display:
            hdr_target = replace(target, display=display, pixel_format=16)
            pictures.append(renderer.draw(number, frame, settings, hdr_target))
        elif display := self._spec.check_display:
            pictures.append(renderer.draw(number, frame, settings, replace(target, display=display)))
        for picture in pictures:
            picture.start_read()
        return pictures

    def _read_back(self, number: int, pictures: list[Picture]) -> RenderedFrame:
        if not self._spec.check_display:
            return self._finished(number, pictures)
        rendered, checked = (self._finished(number, [picture]) for picture in pictures)
        return replace(rendered, check_version=checked.pixels)

    def _finished(self, number: int, pictures: list[Picture]) -> RenderedFrame:
        pixels, *hdr_version = (picture.read() for picture in pictures)
        for picture in pictures:
            picture.release()
        if pixels.ndim == 1:
            return RenderedFrame(number, pixels)
        if pixels.shape[1::-1] != (size := self._picture_size(number)):
            from player.engines.scaling import scale

            pixels, *hdr_version = (scale(each, size) for each in (pixels, *hdr_version))
            if self._spec.depth == 8 and not self._spec.dither:
                pixels = ((pixels.astype(np.uint32) + 128) // 257).astype(np.uint8)
        pixels = dither(pixels) if self._spec.dither else pixels
        pixels, *hdr_version = (letterboxed(each, self._spec.size) for each in (pixels, *hdr_version))
        return RenderedFrame(number, pixels, hdr_version=next(iter(hdr_version), None))

    def _replacement(
        self, renderer: ClipRenderer, number: int, fault: InputError, previous: RenderedFrame | None
    ) -> RenderedFrame:
        if self._spec.missing == "skip":
            return RenderedFrame(number, None)
        if self._spec.missing == "error":
            raise FaultyFrameError(fault.path, fault.cause) from fault
        if previous is not None and previous.number == number - 1:
            return previous
        other, frame = frame_to_hold(number, fault, self._clip.info.numbers, self._read)
        self._catch_up(renderer, other)
        return self._read_back(other, self._draw(renderer, other, frame))

    def close(self) -> None:
        self._stack.close()
        if self._subtitles:
            self._subtitles.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _delayed(items: Iterable[Item], count: int) -> Iterator[Item]:
    """Starts on so many more items before handing one over, so that the GPU always has work queued."""
    held: list[Item] = []
    for item in items:
        held.append(item)
        if len(held) > count:
            yield held.pop(0)
    yield from held
