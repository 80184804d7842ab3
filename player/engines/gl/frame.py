"""Runs one frame on the GPU: its measurement, the operator's passes, and the final pass."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from player.colour.planar import PlanarFormat
from player.core.frame import Array, Box, Frame, Size
from player.core.resources import SHADERS
from player.core.scene import SCENE_VALUES, History
from player.core.statistics import Measurement
from player.engines import create_engine
from player.engines.base import Decoding, Engine, Fixation, LoadedFrame, Picture
from player.engines.black_bars import may_have_bars, picture_box
from player.engines.gl.device import Device
from player.engines.gl.display import display_inputs
from player.engines.gl.frame_textures import FrameTextures
from player.engines.gl.measure import PendingMeasurement, read_samples
from player.engines.gl.passes import Passes
from player.engines.gl.planar import PlanarPicture
from player.engines.gl.pool import PooledTexture
from player.engines.gl.programs import parameter_inputs
from player.engines.gl.readback import GlPicture, Readback
from player.engines.routing import has_shader
from player.operators import reduction
from player.operators.base import Job, Operator, PendingAnalysis
from player.operators.derived import reduction_factor
from player.operators.stages import gains

_APPLY_FITS = SHADERS / "reduction" / "apply.glsl"
_TARGET_TYPES = {8: "f1", 16: "nu2", 32: "f4"}


class GlFrame(LoadedFrame):
    def __init__(self, device: Device, frame: Frame, decoding: Decoding, size: Size) -> None:
        self._device = device
        self._size = size
        self._sharp_chroma = frame.signal if decoding.sharp_chroma else None
        self._load_on_cpu = lambda: _cpu_engine().load(frame, decoding, size)
        self._copies: dict[tuple[int, float], FrameTextures] = {}
        with device:
            self._stored = FrameTextures.upload(device, frame, decoding)

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        with self._device:
            return PendingMeasurement(self._stored, fixation)

    def start_sampling(self, scatter: int) -> Callable[[], Array]:
        with self._device:
            return read_samples(self._stored, scatter).collected

    def start_finding_bars(self) -> None:
        with self._device:
            self._lit_lines  # noqa: B018 - reading it starts the passes

    def analyse(self, operator: Operator, job: Job) -> PendingAnalysis:
        if not has_shader(operator):
            return self._on_cpu.analyse(operator, job)
        if type(operator).analyse_on_gpu is Operator.analyse_on_gpu:
            return operator.fit(job)
        with self._device:
            passes, job = self._passes(operator, job, {})
            return operator.analyse_on_gpu(passes, job)

    def draw_rgba(
        self, operator: Operator, job: Job, history: History, depth: int, region: Box | None = None
    ) -> Picture:
        if not has_shader(operator):
            pixels = self._on_cpu.draw_rgba(operator, job, history, depth).read()
            with self._device:
                return GlPicture(self._device, self._device.upload(pixels, smooth=True))
        with self._device:
            box, shader = self._box(operator, job), operator.shader_path
            passes, own_job = self._passes(operator, job, {"adapted": self._adapt(history)})
            inputs = {**passes.inputs, **operator.shader_inputs(passes, own_job)}
            stages = display_inputs(self._device.pool, operator, job)
            if own_job.reduction > 1:
                full = Passes(self._source, box, _inputs(operator, job) | {"adapted": inputs["adapted"]})
                shader, inputs = _APPLY_FITS, full.inputs | self._linear_fits(operator, job, passes, inputs)
                stages |= {"input_gain": 1, "output_gain": 1}  # The fitted lines include them.
            inputs |= stages | {"UNIFORMS_AS_VARYINGS": True, "DEPTH": depth}
            target = self._device.pool.image(self._size, 4, _TARGET_TYPES[depth])
            self._device.collect()
            prelude = (inputs["generated"],) if "generated" in inputs else ()
            self._device.draw(
                (*prelude, shader, "tone.frag"), [target], inputs, (shader, "tone.vert"), box, region
            )
        return GlPicture(self._device, target)

    def draw_planar(self, operator: Operator, job: Job, history: History, planar: PlanarFormat) -> Picture:
        rgba = self.draw_rgba(operator, job, history, planar.rgba_depth)
        if self._device.software:  # There, a kernel costs far less than two more passes.
            from player.engines.cpu.planar import ConvertedPicture

            return ConvertedPicture(rgba, planar)
        assert isinstance(rgba, GlPicture)
        return PlanarPicture(self._device, rgba.image, planar)

    def _passes(self, operator: Operator, job: Job, more: dict[str, Any]) -> tuple[Passes, Job]:
        """The passes run over the picture, or over the operator's reduced copy."""
        box, factor = self._box(operator, job), reduction_factor(operator, job.settings, self._size)
        inputs = _inputs(operator, job) | more
        if factor == 1:
            return Passes(self._source, box, inputs), job
        key, size = (factor, reduction.highlight_level(job)), reduction.reduced_size(box.size, factor)
        if key not in self._copies:
            span = box.width / size[0], box.height / size[1]
            copy = Passes(self._source, box, {}).run(
                "reduction/copy.frag", size, 4, FACTOR=factor, texel_span=span, highlight_level=key[1]
            )
            self._copies = {
                key: FrameTextures.of_light(self._device, copy, reduction.reduced_size(self._size, factor))
            }
        return Passes(self._copies[key], Box(0, 0, *size), inputs, rough=True), reduction.reduced_job(
            job, factor
        )

    def _linear_fits(
        self, operator: Operator, job: Job, passes: Passes, inputs: dict[str, Any]
    ) -> dict[str, Any]:
        k, shader = reduction.constants(operator, job), operator.shader_path
        k["PLAIN_RATIOS"] = k["colour_power"] == 1
        logarithms = self._device.pool.image(passes.size, 4, oversized=passes.oversized)
        inputs = {**inputs, **k, "reduction_gains": gains(operator, job)}
        self._device.draw((shader, "reduction/result.frag"), [logarithms], inputs, (shader, "tone.vert"))
        lines = passes.run("reduction/fit.frag", None, 4, smooth=True, logarithms=logarithms, **k)
        return {**k, "lines": lines}

    def draw_light(self, wide: bool = False) -> Picture:
        with self._device:
            return GlPicture(self._device, self._stored.light(self._size, wide))

    @cached_property
    def _on_cpu(self) -> LoadedFrame:
        """An operator that is written in Python alone runs here."""
        return self._load_on_cpu()

    @cached_property
    def _source(self) -> FrameTextures:
        stored = self._stored.with_sharp_chroma(self._sharp_chroma) if self._sharp_chroma else self._stored
        return stored.at_size(self._size)

    def _adapt(self, history: History) -> PooledTexture:
        texture = self._device.upload(np.column_stack([history.weights, history.rows]).astype(np.float32))
        adapted = self._device.pool.image((history.rows.shape[1], 1), 1)
        self._device.draw(
            ("measure/adapt.frag",), [adapted], {"history": texture, "SCENE_VALUES": SCENE_VALUES}
        )
        return adapted

    def _box(self, operator: Operator, job: Job) -> Box:
        return (
            self._between_bars if may_have_bars(operator, job, self._stored.size) else Box(0, 0, *self._size)
        )

    @cached_property
    def _lit_lines(self) -> list[Readback]:
        counts = []
        for length, along in zip(self._size, ((0, 1), (1, 0)), strict=True):
            image = self._device.pool.image((length, 1), 1)
            self._device.draw(("measure/lit_lines.frag",), [image], {**self._source.inputs, "along": along})
            counts.append(Readback(self._device, image))
        return counts

    @cached_property
    def _between_bars(self) -> Box:
        return picture_box(*(counts.result()[0] for counts in self._lit_lines))


@cache
def _cpu_engine() -> Engine:
    return create_engine("cpu")


def _inputs(operator: Operator, job: Job) -> dict[str, Any]:
    return {
        **parameter_inputs(job.settings),
        "FULL_SATURATION": job["saturation"] == 1,
        "LOCAL_OPERATOR": operator.local,
        "SEES_WIDE": operator.input_spec.wide_gamut,
        "SCENE_VALUES": SCENE_VALUES,
        "exposure": job.exposure,
    }
