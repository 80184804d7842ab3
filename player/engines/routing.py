"""Chooses how a picture is made: its engine, its working size and the shortcuts that it takes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from player.colour.display import Display
from player.colour.planar import PlanarFormat
from player.core.frame import Frame, Size, Transfer
from player.core.native import LANES
from player.core.resources import SHADERS
from player.core.settings import Settings
from player.engines.target import FULL_SIZE, RenderTarget
from player.operators import get_operator
from player.operators.base import Operator
from player.operators.derived import has_kernel

_WHOLE_STEPS: tuple[float, ...] = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)
_FINE_STEPS = (1, 1.125, 1.25, 1.5, *_WHOLE_STEPS[1:])  # Video can be resized to anything.
_LOCAL_STEPS = (1, 2, 4, 8, 16, 24, 32, 48, 64)
_MOST_REDUCTION = 8  # Up to this step, a local operator runs on a smaller copy and the picture stays sharp.
_BLOCKS_FROM = 1_200_000  # With fewer pixels, baking the block kernels' tables costs about what they save.


class Machine(NamedTuple):
    engine: str
    software: bool = False  # That engine is OpenGL on a software rasteriser.
    may_use_cpu: bool = False  # The caller can run the cpu engine in its place.


class Route(NamedTuple):
    engine: str
    target: RenderTarget  # This has the working size, which is approximate if the frame is decimated.
    step: float = 1  # The picture is so many times narrower than was asked.
    reduction: int = 1  # Local operators get at least this reduction.
    decimate: bool = False  # The frame is first cut down to every `step`-th pixel.
    moved_to_cpu: bool = False
    blocks: bool = False  # Colour is looked up once for each 2×2 block of 4:2:0 video.
    reason: str = ""  # It says why this engine draws, unless there was no choice.

    @property
    def needs_copy(self) -> bool:
        return self.decimate or self.moved_to_cpu

    @property
    def coarse(self) -> bool:
        return self.step > 1 or self.reduction > 1

    @property
    def shortcuts(self) -> list[str]:
        taken = {
            "colour in 2x2 blocks": self.blocks,
            f"reduction {self.reduction}": self.reduction > 1,
            f"1/{self.step:g} size": self.step > 1,
        }
        return [name for name in taken if taken[name]]

    def describe(self, engine_description: str) -> str:
        return "; ".join(filter(None, [engine_description, self.reason, *self.shortcuts]))

    def settings(self, look: Settings) -> Settings:
        if self.reduction == 1 or not get_operator(look.operator).local:
            return look
        return look.with_values({"reduction": max(self.reduction, look["reduction"])})


def choose_route(
    looks: Sequence[Settings], frame: Frame | None, target: RenderTarget, machine: Machine, step: float = 1
) -> Route:
    """Routes a frame under these looks. Before any frame is decoded, None still gives the engine.

    `step` is one of `available_steps`. A caller that is late raises it, and gives the target a size.
    """
    reduction = int(min(step, _MOST_REDUCTION)) if _reducible(looks) else 1
    step, resizable = step / reduction, _resizable(frame, target)
    if step > 1:
        assert target.size is not None
        width, height = (max(round(side / step), 1) for side in target.size)
        # The kernels for 4:2:0 need even sides.
        target = replace(target, size=(width + width % 2 * resizable, height + height % 2 * resizable))
    moved, reason = _moves_to_cpu(looks, machine, reduction)
    engine, decimate = "cpu" if moved else machine.engine, step > 1 and not resizable
    if decimate or moved:
        target = replace(target, sharp_chroma=False)
    if moved and target.preview and not target.display.hdr:
        target = replace(target, pixel_format=8)  # Speed matters more than bits to dither.
    blocks = (
        engine == "cpu"
        and frame is not None
        and (target.size in (None, frame.size) or (moved and resizable))
        and all(_suits_blocks(look, frame, target) for look in looks)
    )
    return Route(engine, target, step, reduction, decimate, moved, blocks, reason)


def available_steps(looks: Sequence[Settings], frame: Frame, target: RenderTarget) -> tuple[float, ...]:
    return _LOCAL_STEPS if _reducible(looks) else _FINE_STEPS if _resizable(frame, target) else _WHOLE_STEPS


def cpu_outruns_software(*looks: Settings) -> bool:
    """Answers before OpenGL is loaded, which it may then not need to be."""
    return choose_route(looks, None, FULL_SIZE, Machine("gl", software=True, may_use_cpu=True)).moved_to_cpu


@cache
def has_shader(operator: Operator) -> bool:
    return operator.shader is not None or operator.shader_path.is_file()


def fits_kernels(frame: Frame, size: Size) -> bool:
    """Kernels check no bounds. They need rows of at least one vector, and regular chroma."""
    return min(size[0], *(plane.shape[1] for plane in frame.planes)) >= LANES and frame.regular_chroma


def display_for(look: Settings, display: Display) -> Display:
    """An operator whose result is final has encoded it for the standard display."""
    final = get_operator(look.operator).output_spec.final
    return Display(lut=display.lut) if final and final(look) else display


def _moves_to_cpu(looks: Sequence[Settings], machine: Machine, reduction: int) -> tuple[bool, str]:
    operators = [get_operator(look.operator) for look in looks]
    if not (machine.software and machine.may_use_cpu):
        unshaded = [each.name for each in operators if machine.engine == "gl" and not has_shader(each)]
        return False, f"{unshaded[0]} has no shader, so the processor maps it" if unshaded else ""
    for operator, look in zip(operators, looks, strict=True):
        if not operator.shader_path.is_relative_to(SHADERS):  # Its author may be testing it.
            return False, f"{operator.name} has its own shader"
        if not (reduction > 1 if operator.local else has_kernel(operator, look)):
            return False, f"{operator.name} has no kernel"
    return True, "kernels outrun software OpenGL"


def _reducible(looks: Sequence[Settings]) -> bool:
    """A plugin that has its own parameter called `reduction` means something else by it."""
    local = [operator for look in looks if (operator := get_operator(look.operator)).local]
    return bool(local) and all(own.name != "reduction" for each in local for own in each.parameters)


def _resizable(frame: Frame | None, target: RenderTarget) -> bool:
    return target.preview and frame is not None and frame.signal is not None


def _suits_blocks(look: Settings, frame: Frame, target: RenderTarget) -> bool:
    operator, signal, (width, height) = get_operator(look.operator), frame.signal, target.size or frame.size
    if isinstance(target.pixel_format, PlanarFormat):
        worthwhile = target.pixel_format.chroma_step == (2, 2)
    else:
        worthwhile = target.preview and target.pixel_format == 8 and width * height > _BLOCKS_FROM
    return (
        worthwhile
        and signal is not None
        and signal.chroma_step == (2, 2)
        and signal.transfer is not Transfer.LINEAR
        and width % 2 == height % 2 == 0
        and not (display_for(look, target.display).hdr or operator.local or target.display.lut)
        and has_kernel(operator, look)
        and fits_kernels(frame, (width, height))
    )
