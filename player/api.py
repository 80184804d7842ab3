"""Implements `import player`. In arrays of light, 1.0 is diffuse white: 203 cd/m², as in EXR and PFM."""

import ctypes
import os
import sys
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from player import media, operators
from player.arrays import checked_light, checked_size, depth_of, frame_of
from player.colour.linear_light import unclipped_light
from player.core.errors import InputError, UsageError
from player.core.frame import REFERENCE_WHITE, ClipInfo, Frame
from player.core.notices import UnseenNotices
from player.core.settings import Parameter
from player.core.source_words import STANDARD_INPUT, without_file_scheme
from player.core.tag_overrides import INPUT_CHOICES
from player.engines import renderer as core
from player.engines.locking import lock_limit
from player.engines.render_params import widest_reach
from player.engines.routing import has_shader
from player.engines.target import RenderTarget
from player.export.render.engine_selection import EngineChoice, shared_engine
from player.export.render.pipeline import PictureSpec, Pipeline
from player.export.report.result import DiffResult
from player.media.http.url import is_url
from player.media.stills.image_files import without_alpha
from player.operators.registry import DEFAULT_OPERATOR
from player.preset_file import load_preset
from player.presets import carried_over, choose_settings, split_target

Source = str | os.PathLike[str]
Registered = TypeVar("Registered", bound=operators.Operator | type[operators.Operator])


class Clip:
    """Holds an open source, from `open_clip`. Iterating gives the light of each frame in turn."""

    def __init__(self, source: media.Clip, reopen: Callable[[], media.Clip]) -> None:
        self._source: media.Clip | None = source
        self._reopen: Callable[[], media.Clip] | None = reopen  # It is None once the clip is closed.
        self.width: int = source.info.width
        self.height: int = source.info.height
        self.fps: Fraction = source.info.fps
        self.numbers: range = source.info.numbers  # A sequence keeps its own numbers. Others count from 0.
        # The warning points at the user's line: past `report`, `_warn` and the method that calls that.
        self._unseen = UnseenNotices(partial(warnings.warn, stacklevel=4))
        _clips.add(self)

    def read(self, number: int | None = None) -> NDArray[np.float32]:
        """Reads a frame, by default the first, as H×W×3 linear Rec.709. A faulty one raises `InputError`."""
        frame = self._opened().read(self._checked(self.numbers[0] if number is None else number))
        self._warn()
        return (unclipped_light(frame) / REFERENCE_WHITE).astype(np.float32)

    def time_of(self, number: int) -> Fraction:
        """Gives the seconds from the first frame to this one."""
        return self._opened().time_of(self._checked(number))

    def close(self) -> None:
        source, self._source, self._reopen = self._source, None, None
        if source is not None:
            source.close()

    def _warn(self) -> None:
        self._unseen.report(self._opened().notices)

    def _opened(self) -> media.Clip:
        if self._reopen is None:
            raise UsageError("the clip is closed")
        if self._source is None:  # This is a forked child.
            source = self._reopen()
            info, ends = source.info, (self.numbers[0], self.numbers[-1])
            if (info.width, info.height) != (self.width, self.height) or not all(
                n in info.numbers for n in ends
            ):
                source.close()
                raise InputError(info.name, "has changed since the parent process opened it")
            self._source = source
        return self._source

    def _checked(self, number: object) -> int:
        if not isinstance(number, Integral) or int(number) not in self.numbers:
            raise UsageError(f"the clip has frames {self.numbers[0]} to {self.numbers[-1]}, not {number!r}")
        return int(number)

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[NDArray[np.float32]]:
        number = self.numbers.start
        while number in self.numbers:
            yield self.read(number)
            number += 1
            source = self._source
            near_end = number >= self.numbers.stop - media.UNFINISHED_FRAMES
            if source and source.sequential and near_end and source.refresh():  # It is still being written.
                self.numbers = source.info.numbers

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Clip {self.width}x{self.height}, frames {self.numbers[0]}-{self.numbers[-1]}>"


_clips: weakref.WeakSet[Clip] = weakref.WeakSet()


def _disown_clips() -> None:
    """A forked child lacks the decoders' threads and shares the files' positions, so it opens its own.

    Even freeing an inherited decoder would wait for those threads, so it is kept for good.
    """
    for clip in _clips:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(clip._source))
        clip._source = None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown_clips)


def _absolute(source: Source | Sequence[Source]) -> list[Source]:
    words = [source] if isinstance(source, str | os.PathLike) else source
    return [
        word
        if word in ("demo", STANDARD_INPUT) or is_url(word)
        else Path(without_file_scheme(os.fspath(word))).absolute()
        for word in words
    ]


def _require_source(source: object) -> None:
    if isinstance(source, bytes) or not isinstance(source, str | os.PathLike | Sequence):
        raise UsageError(f"a source is a path or a list of paths, not {type(source).__name__}")


def open_clip(
    source: Source | Sequence[Source],
    *,
    layer: str | None = None,
    video: int | None = None,
    input_transfer: str | None = None,
    input_primaries: str | None = None,
    input_range: str | None = None,
    input_colourspace: str | None = None,
) -> Clip:
    """Opens a file, a folder, a pattern such as `shot.####.exr`, a sequence's files, a URL or "demo".

    `video` is a video track's number, from 1. The `input_` keywords say what the flags of those names do,
    where a source's tags are absent or wrong.
    """
    _require_source(source)
    if not isinstance(video, Integral | None):
        raise UsageError(f"video cannot be {video!r}: it takes a track's number, from 1")
    given = zip(INPUT_CHOICES.items(), (input_transfer, input_primaries, input_range), strict=True)
    chosen: dict[str, Any] = {
        name: Parameter.choice(f"input_{name}", words, "").parse(word)
        for (name, words), word in given
        if word is not None
    }
    options = media.OpenOptions(layer=layer, video=video, colourspace=input_colourspace, **chosen)
    clip = Clip(media.open_clip(source, options), partial(media.open_clip, _absolute(source), options))
    clip._warn()
    return clip


def diff(
    a: Source | Sequence[Source],
    b: Source | Sequence[Source],
    *,
    tolerance: float = 0.0,
    share: float = 0.0,
    flip: float | None = None,
    layer: str | None = None,
    frames: range | None = None,
) -> DiffResult:
    """Compares the light of `b` with that of the reference `a`, as `hdrplay diff` does. Test `same`."""
    from player.export.diff.clips import compare_clips, frames_to_compare, open_sides
    from player.export.diff.frames import Limits

    for source in (a, b):
        _require_source(source)
    if frames is not None and not (isinstance(frames, range) and frames):
        raise UsageError(f"frames cannot be {frames!r}: it takes a range that is not empty")
    limits = Limits(tolerance, share, flip)
    with open_sides(a, b, media.OpenOptions(layer=layer)) as sides:
        numbers = frames_to_compare(*sides, frames)
        result = compare_clips(*sides, numbers, limits)
    for notice in result.notices:
        warnings.warn(notice, stacklevel=2)
    return result


class Renderer:
    """Tone-maps frame after frame, keeping its GL context, shaders and adaptation.

    Pictures are H×W×3 display codes of `dtype`: uint8, uint16, or float32 from 0 to 1. `size` is their
    (width, height). `engine` is gl, cpu or reference; by default gl, or cpu where that cannot be had.
    `target_transfer` (sdr, pq or hlg) and `target_primaries` (bt709, p3 or bt2020) state the display; with
    pq or hlg, `display_max` is its peak. Other keywords are the operator's parameters, with underscores
    for hyphens.
    """

    def __init__(
        self,
        operator: str | None = None,
        *,
        preset: Source | None = None,
        dtype: DTypeLike = np.uint8,
        size: tuple[int, int] | None = None,
        engine: str | None = None,
        device: str | None = None,
        target_transfer: str | None = None,
        target_primaries: str | None = None,
        **parameters: object,
    ) -> None:
        self._display, values = split_target(_parameter_names(parameters), target_transfer, target_primaries)
        if preset is not None and operator and "preset" in operators.make_settings(operator).values:
            values["preset"], preset = preset, None  # The operator has a parameter of that name.
        look = None if preset is None else load_preset(preset)
        operator = operator or (look.operator if look else DEFAULT_OPERATOR)
        self._settings = choose_settings(operator, values, look)
        if limit := lock_limit(self._settings):
            warnings.warn(limit, stacklevel=2)
        self._depth, self._size = depth_of(dtype), checked_size(size)
        if engine is None and not has_shader(operators.get_operator(operator)):
            engine = "cpu"
        self._thread = shared_engine(EngineChoice(engine, None if device is None else str(device)))
        if self._thread.fallback:
            warnings.warn(self._thread.fallback, stacklevel=2)
        self._stream: core.ClipRenderer | None = None
        self._next = 0

    def render(self, rgb: ArrayLike, number: int | None = None) -> NDArray[Any]:
        """Tone-maps the next frame of a movie, adapted to the few before it.

        `number` places it among the keyframes. Without it, frames count on from the last, or from 0.
        """
        frame = frame_of(rgb)
        if not isinstance(number, Integral | None):
            raise UsageError(f"number cannot be {number!r}: it takes a frame's number")
        if widest_reach(self._settings)[1]:
            warnings.warn(
                "render cannot see the next frames, so adapt-ahead is off; use render_clip", stacklevel=2
            )
        return self._thread.call(lambda: self._draw(frame, sys.maxsize, number))

    def render_clip(self, clip: Clip, numbers: Iterable[int] | None = None) -> Iterator[NDArray[Any]]:
        """Yields the pictures that `hdrplay render` gives for these frames, by default all.

        It is faster than `render` on each frame's light, and leaves that method's adaptation alone.
        """
        if not isinstance(clip, Clip):
            raise UsageError(f"render_clip takes what open_clip returns, not {type(clip).__name__}")
        chosen = clip.numbers if numbers is None else [clip._checked(number) for number in numbers]
        source = clip._opened()
        spec = PictureSpec(
            self._settings, self._size or source.info.display_size, self._depth, display=self._display
        )
        return self._pictures(clip, chosen, spec)

    def set(self, **parameters: object) -> None:
        """Changes parameters from the next frame on."""
        before, given = self._settings, _parameter_names(parameters)
        display, values = split_target(given, self._display.transfer, self._display.primaries)
        self._settings = carried_over(before, before.operator, values)
        if len(values) < len(given):
            self._display = display
        if before["prescale"] != self._settings["prescale"]:  # The earlier frames were other light.
            self.reset()

    def reset(self) -> None:
        """Forgets the earlier frames, and frees what they hold on the GPU."""
        self._thread.call(self._end_stream)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.reset()

    def _draw(self, frame: Frame, frames: int, number: int | None = None) -> NDArray[Any]:
        number, settings = self._next if number is None else int(number), self._settings
        if self._stream is None or self._stream.info_at(0).display_size != frame.size or number != self._next:
            self._end_stream()
            self._stream = core.ClipRenderer(
                self._thread.engine, ClipInfo("array", *frame.size, frames, first_frame=number)
            )
        target = RenderTarget(self._size, self._display, self._depth)
        settings = settings.with_values({"adapt-ahead": 0}) if widest_reach(settings)[1] else settings
        picture = self._stream.draw(number, frame, settings, target)
        self._next = number + 1
        return without_alpha(picture.read())

    def _end_stream(self) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream, self._next = None, 0

    def _pictures(self, clip: Clip, numbers: Sequence[int], spec: PictureSpec) -> Iterator[NDArray[Any]]:
        with Pipeline(clip._opened(), numbers, spec) as pipeline:
            results = pipeline.run(self._thread.engine)
            try:
                while rendered := self._thread.call(lambda: next(results, None)):
                    assert rendered.pixels is not None
                    clip._warn()
                    yield without_alpha(rendered.pixels)
            finally:
                self._thread.later(results.close)


def tonemap(
    rgb: ArrayLike,
    operator: str | None = None,
    *,
    preset: Source | None = None,
    dtype: DTypeLike = np.uint8,
    size: tuple[int, int] | None = None,
    engine: str | None = None,
    device: str | None = None,
    target_transfer: str | None = None,
    target_primaries: str | None = None,
    **parameters: object,
) -> NDArray[Any]:
    """Gives the H×W×3 display codes of one still: H×W×3 (or grey, or RGBA) floats of linear Rec.709 light.

    The keywords are those of `Renderer`.
    """
    frame = frame_of(rgb)
    with Renderer(
        operator,
        preset=preset,
        dtype=dtype,
        size=size,
        engine=engine,
        device=device,
        target_transfer=target_transfer,
        target_primaries=target_primaries,
        **parameters,
    ) as renderer:
        return renderer._thread.call(lambda: renderer._draw(frame, frames=1))


def show(rgb: ArrayLike, name: str = "hdrplay") -> None:
    """Opens a window on linear light, and returns at once. Later calls with that name add frames to it."""
    from player.live import show_frame

    if not isinstance(name, str) or "\0" in name:
        raise UsageError(f"name cannot be {name!r}: it takes a window's title")
    show_frame(checked_light(rgb), name)


def register_operator(operator: Registered) -> Registered:
    """Adds a subclass of `Operator` or `CurveOperator`, or an instance of one. It works as a decorator."""
    instance: object = operator() if isinstance(operator, type) else operator
    if not isinstance(instance, operators.Operator):
        raise UsageError(f"{operator!r} is not a player.Operator or a player.CurveOperator")
    if instance.shader is not None and not instance.shader_path.is_file():
        raise UsageError(f"{instance.shader}: the operator's shader is not there")
    operators.register(instance)
    return operator


def operator_names() -> list[str]:
    """Lists every operator's name, the registered ones included."""
    return operators.names()


def _parameter_names(keywords: dict[str, object]) -> dict[str, object]:
    """A trailing underscore lets a Python keyword be a name."""
    return {name.rstrip("_").replace("_", "-"): value for name, value in keywords.items()}
