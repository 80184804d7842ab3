"""Checks the shaders against the reference on this machine's driver, and times them."""

import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from statistics import median

import numpy as np

from player.cli.diagnostics import CheckResult
from player.colour.linear_light import to_light
from player.colour.primaries import NAMED, to_rec709
from player.colour.transfer import pq_encode
from player.colour.ycbcr import ycbcr_to_rgb
from player.core.errors import HdrplayError
from player.core.frame import Array, ClipInfo, Frame, Layout, Signal, Size, Transfer, as_matrix, scaling
from player.engines import Engine, create_engine
from player.engines.renderer import ClipRenderer
from player.media import open_clip
from player.media.stills.radiance import to_rgbe
from player.operators import default_operator, get_operator, make_settings

# These limit the mean and the 99th percentile. Local operators get more, since they approximate wide blurs
# and solvers.
_LIMITS = {False: (0.3, 1), True: (1, 4)}
_SIZES = {"1080p": (1920, 1080), "4K": (3840, 2160)}
_CHECKING_SECONDS = 40.0
_TIMING_SECONDS = 1.5  # Each figure is timed for so long.


def shaders(engine: Engine, operators: Sequence[str]) -> Iterator[CheckResult]:
    light, deadline = _scene(), time.perf_counter() + _CHECKING_SECONDS
    plain = Frame.from_rgb(light, scaling(1))
    layouts = {
        "half floats": Frame.from_rgb((light / 203).astype(np.float16), scaling(203)),
        "RGBE": Frame(Layout.RGBE, (to_rgbe(light),), scaling(1)),
        "PQ video": _video(light, Transfer.PQ),
        "HLG video": _video(light, Transfer.HLG),
    }
    for name, frame in layouts.items():
        yield _compared(engine, name, frame, "drago")
    for index, operator in enumerate(operators):
        if time.perf_counter() > deadline:
            yield CheckResult("Out of time", f"check the rest with --operators {','.join(operators[index:])}")
            return
        yield _compared(engine, operator, plain, operator)


def speeds(engine: Engine) -> Iterator[CheckResult]:
    small = _video(_scene(), Transfer.PQ)
    for name, size in _SIZES.items():
        info, frame = ClipInfo(name, *size, frames=1000, transfer=Transfer.PQ), _enlarged(small, size)
        for operator in dict.fromkeys((default_operator(info), "drago")):
            seconds = _frame_time(engine, info, frame, operator)
            yield CheckResult(f"{name}, {operator}", f"{seconds * 1000:.1f} ms, {1 / seconds:.3g} frames/s")


def _compared(engine: Engine, name: str, frame: Frame, operator: str) -> CheckResult:
    def picture(engine: Engine) -> Array:
        with closing(ClipRenderer(engine, ClipInfo(name, *frame.size))) as renderer:
            return renderer.render(0, lambda _: frame, make_settings(operator))[..., :3].astype(int)

    try:
        error = np.abs(picture(engine) - picture(create_engine("reference")))
    except HdrplayError as fault:
        return CheckResult(name, str(fault), failed=True)
    mean, high = error.mean(), np.percentile(error, 99)
    most_mean, most_high = _LIMITS[get_operator(operator).local]
    failed = bool(mean > most_mean or high > most_high)
    return CheckResult(name, f"mean {mean:.2f}, 99 % within {high:.0f}", failed)


def _frame_time(engine: Engine, info: ClipInfo, frame: Frame, operator: str) -> float:
    """Times upload, measuring and mapping, as the window does them."""
    settings, times = make_settings(operator), list[float]()
    with closing(ClipRenderer(engine, info)) as renderer:
        for number in info.numbers:
            started = time.perf_counter()
            renderer.draw(number, frame, settings)
            engine.finish()
            times.append(time.perf_counter() - started)
            if sum(times[1:]) > _TIMING_SECONDS:  # The first compiles the shaders.
                break
    return median(times[1:])


def _scene() -> Array:
    with open_clip("demo") as clip:
        light = to_light(clip.read(40))
    step = max(light.shape[1] // 320, 1)
    return light[::step, ::step]


def _video(light: Array, transfer: Transfer) -> Frame:
    """Makes 10-bit 4:2:0, in limited range."""
    matrix, black = ycbcr_to_rgb("bt2020") / [876, 896, 896], np.array([64, 512, 512])
    codes = np.rint(pq_encode(light.clip(0, 10000)) @ np.linalg.inv(matrix).T + black).astype(np.uint16)
    planes = codes[..., 0].copy(), codes[::2, ::2, 1].copy(), codes[::2, ::2, 2].copy()
    signal = Signal(as_matrix(matrix), tuple(-matrix @ black), transfer, chroma_step=(2, 2))
    return Frame(Layout.VIDEO, planes, as_matrix(to_rec709(NAMED["bt2020"])), signal)


def _enlarged(frame: Frame, size: Size) -> Frame:
    def enlarged(plane: Array, step: int) -> Array:
        width, height = size[0] // step, size[1] // step
        rows = np.arange(height) * plane.shape[0] // height
        return plane[rows].take(np.arange(width) * plane.shape[1] // width, axis=1)

    return Frame(frame.layout, tuple(map(enlarged, frame.planes, (1, 2, 2))), frame.to_light, frame.signal)
