"""Writes YUV4MPEG2 (Y4M): raw Y'CbCr frames behind a line of text, which every encoder reads."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from player.colour.content_light import in_bt2020
from player.colour.display import Display
from player.colour.planar import PlanarFormat
from player.core.atomic import atomic_output
from player.core.frame import Array, Size
from player.core.overwriting import REPLACE_ANYTHING, OverwritePolicy
from player.engines.cpu.planar import to_planar
from player.export.render.pipeline import RenderedFrame, Writer
from player.export.render.standard_output import standard_output
from player.export.render.task_queue import in_background
from player.export.video.video_plan import is_constant_rate
from player.media import Clip

_CHROMA = {8: "420mpeg2", 10: "420p10"}


@dataclass(frozen=True)
class Y4mOutput:
    path: Path | None  # None is standard output.
    size: Size
    rate: Fraction
    planar: PlanarFormat
    display: Display
    notices: tuple[str, ...] = ()
    policy: OverwritePolicy = REPLACE_ANYTHING

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        with ExitStack() as stack:
            send: Callable[[bytes | memoryview], object]
            if self.path is None:
                send = standard_output()
            else:
                send = stack.enter_context(
                    stack.enter_context(atomic_output(self.path, self.policy)).open("wb")
                ).write
            unsent = [self.header]

            def write(rendered: RenderedFrame) -> None:
                assert rendered.pixels is not None
                picture = self.planes_of(rendered.pixels)
                send(b"".join([*unsent, b"FRAME\n"]))
                send(picture.data.cast("B"))
                unsent.clear()

            yield stack.enter_context(in_background(write, timeout=None if self.path else 0))

    def planes_of(self, pixels: Array) -> Array:
        return to_planar(in_bt2020(pixels, self.display) if self.display.hdr else pixels, self.planar)

    @property
    def frame_bytes(self) -> int:
        return len(b"FRAME\n") + self.planar.sample_count(self.size) * (1 if self.planar.depth == 8 else 2)

    @property
    def header(self) -> bytes:
        (width, height), rate = self.size, f"{self.rate.numerator}:{self.rate.denominator}"
        chroma = _CHROMA[self.planar.depth]
        return f"YUV4MPEG2 W{width} H{height} F{rate} Ip A1:1 C{chroma} XCOLORRANGE=LIMITED\n".encode()


def plan_y4m(
    path: Path | None, clip: Clip, numbers: range, size: Size, depth: int, display: Display
) -> Y4mOutput:
    """The output has a notice for the timing and the colour tags that the format cannot hold."""
    times = [clip.time_of(number) for number in range(numbers.start, numbers.stop + 1)]
    rate, notices = clip.info.fps, []
    if not is_constant_rate(times):
        rate = len(numbers) / (times[-1] - times[0])
        notices.append(
            f"Y4M has one frame rate, so the uneven frames are spaced at their mean, {float(rate):.5g}"
        )
    if display.hdr or display.primaries != "bt709":
        colours = f"{display.transfer}, {'bt2020' if display.hdr else display.primaries}"
        notices.append(f"Y4M has no colour tags; tell the encoder that it is {colours}")
    planar = PlanarFormat.for_display(display, depth)
    return Y4mOutput(path, size, rate.limit_denominator(100_000), planar, display, tuple(notices))
