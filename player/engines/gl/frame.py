"""One frame on the GPU: measure, adapt, the operator's passes, and the final one."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from player.core.errors import GraphicsError
from player.core.frame import Array, Frame, Size
from player.core.scene import SCENE_VALUES, History
from player.core.statistics import Measurement
from player.engines.bars import Box, picture_box
from player.engines.base import Decoding, Fixation, LoadedFrame, Picture
from player.engines.gl.device import Device
from player.engines.gl.display import display_inputs
from player.engines.gl.measure import Measuring, read_samples
from player.engines.gl.passes import Passes
from player.engines.gl.pool import Image
from player.engines.gl.programs import parameter_inputs
from player.engines.gl.readback import GlPicture, Readback
from player.engines.gl.source import Source
from player.operators.base import Analysis, Job, Operator

_TARGET_TYPES = {8: "f1", 16: "nu2", 32: "f4"}


class GlFrame(LoadedFrame):
    def __init__(self, device: Device, frame: Frame, decoding: Decoding, size: Size) -> None:
        self._device = device
        self._size = size
        with device:
            self._stored = Source.upload(device, frame, decoding)

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        with self._device:
            return Measuring(self._stored, fixation)

    def start_sampling(self, scattered: bool) -> Callable[[], Array]:
        with self._device:
            return read_samples(self._stored, scattered).collected

    def analyse(self, operator: Operator, job: Job) -> Analysis:
        if type(operator).analyse_on_gpu is Operator.analyse_on_gpu:
            return operator.fit(job)
        _require_shader(operator)
        with self._device:
            passes = Passes(self._source, self._box(operator, job), _inputs(operator, job))
            return operator.analyse_on_gpu(passes, job)

    def draw(self, operator: Operator, job: Job, history: History, depth: int) -> Picture:
        _require_shader(operator)
        with self._device:
            box = self._box(operator, job)
            passes = Passes(self._source, box, {**_inputs(operator, job), "adapted": self._adapt(history)})
            inputs = {**passes.inputs, **operator.shader_inputs(passes, job)}
            inputs |= display_inputs(self._device.pool, operator, job)
            inputs |= {"RELAY": True, "DEPTH": depth}
            target = self._device.pool.image(self._size, 4, _TARGET_TYPES[depth])
            shader = operator.shader_path
            self._device.collect()
            self._device.draw((shader, "tone.frag"), [target], inputs, (shader, "tone.vert"), box)
        return GlPicture(self._device, target)

    def draw_light(self, wide: bool = False) -> Picture:
        with self._device:
            return GlPicture(self._device, self._stored.light(self._size, wide))

    @cached_property
    def _source(self) -> Source:
        return self._stored.at_size(self._size)

    def _adapt(self, history: History) -> Image:
        texture = self._device.upload(np.column_stack([history.weights, history.rows]).astype(np.float32))
        adapted = self._device.pool.image((history.rows.shape[1], 1), 1)
        self._device.draw(
            ("measure/adapt.frag",), [adapted], {"history": texture, "SCENE_VALUES": SCENE_VALUES}
        )
        return adapted

    def _box(self, operator: Operator, job: Job) -> Box:
        width, height = self._stored.size
        uncounted = width * height - job.measured.counted if job.measured else width * height
        may_have_bars = operator.local and uncounted >= min(width, height)
        return self._between_bars if may_have_bars else Box(0, 0, *self._size)

    @cached_property
    def _between_bars(self) -> Box:
        counts = []
        for length, along in zip(self._size, ((0, 1), (1, 0)), strict=True):
            image = self._device.pool.image((length, 1), 1)
            self._device.draw(("measure/lit_lines.frag",), [image], {**self._source.inputs, "along": along})
            counts.append(Readback(self._device, image))
        return picture_box(counts[0].result()[0], counts[1].result()[0])


@cache
def _require_shader(operator: Operator) -> None:
    if not operator.shader_path.is_file():
        raise GraphicsError(f"the operator {operator.name} has no shader; use the cpu or reference engine")


def _inputs(operator: Operator, job: Job) -> dict[str, Any]:
    return {
        **parameter_inputs(job.settings),
        "FULL_SATURATION": job["saturation"] == 1,
        "LOCAL_OPERATOR": operator.local,
        "SEES_WIDE": operator.sees_wide,
        "SCENE_VALUES": SCENE_VALUES,
        "exposure": job.exposure,
    }
