"""One frame in the `cpu` engine: which kernel runs, and with what inputs."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from player.colour.planar import PlanarFormat
from player.core.frame import Array, Box, Frame, Layout, Size, scaling
from player.core.native import LANES, Inputs, compiled
from player.core.scene import History
from player.core.statistics import Measurement, sample_positions
from player.engines.base import MIN_FIXATION_WEIGHT, Decoding, Fixation, Picture
from player.engines.cpu import kernels
from player.engines.cpu.block_tables import bake, lattice_of
from player.engines.cpu.blocks import BlockVariant, map_blocks
from player.engines.cpu.decode import FrameInputs
from player.engines.cpu.mappers import (
    Mapper,
    constant_detail,
    mapper_of,
    reduction_of,
)
from player.engines.cpu.planar import ConvertedPicture, planar_inputs
from player.engines.cpu.slice_threads import SliceThreads
from player.engines.cpu.stages import Stages, stages_of
from player.engines.cpu.taps import map_inputs, resizing_inputs
from player.engines.reference import PIXEL_TYPES, ReferenceFrame, resizing_taps
from player.engines.routing import Route
from player.operators import reduction
from player.operators.base import Analysis, FormulaOperator, Job, Operator
from player.operators.derived import has_kernel
from player.operators.filters.resampling import cell_samples

_NO_MAPS = np.empty((0, 1, 1))


class _UnfinishedPicture(Picture):
    def __init__(self, pixels: Array, wait: Callable[[], None], region: Box | None = None) -> None:
        super().__init__(pixels)
        self._wait, self.region = wait, region

    def read(self) -> Array:
        self._wait()
        return super().read()


class CpuFrame(ReferenceFrame):
    def __init__(self, threads: SliceThreads, frame: Frame, decoding: Decoding, size: Size) -> None:
        super().__init__(frame, decoding, size)
        self._threads = threads
        self._stored = FrameInputs.of(frame, decoding)

    def _resized(self, stored: FrameInputs, box: Box, size: Size) -> Array:
        """Returns three planes of light."""
        planes = np.empty((3, size[1], max(size[0], LANES)), np.float32)
        inputs = resizing_inputs(box, size) | _outputs(planes)
        work = stored.width * resizing_taps(box.height, size[1])[0].shape[1], size[1]
        self._threads.start(compiled(kernels.resize, stored.frame_format), stored, inputs, work)()
        return planes[..., : size[0]]

    @cached_property
    def _planes(self) -> Array:
        return self._resized(self._stored, Box(0, 0, *self.frame.size), self.size)

    def _luminance(self) -> Array:
        return self._sample(self._sized, np.arange(self.size[0]), np.arange(self.size[1]))[0]

    def _points_and_means(self, box: Box, size: Size) -> tuple[Array, Array]:
        columns, rows = (box[axis] + reduction.centres(box.size[axis], size[axis]) for axis in (0, 1))
        return self._sample(self._sized, columns, rows, in_colour=True), self._resized(self._sized, box, size)

    def _fit(self, copy: Array, mapped: Array, k: dict[str, float]) -> Array:
        height, width = copy.shape[:2]
        count = max(width, LANES)
        planes = np.stack([each[..., n] for each in (copy, mapped) for n in range(3)], dtype=np.float32)
        texels = np.pad(planes, ((0, 0), (1, 1), (1, 1 + count - width)), "edge")
        logarithms, lines = np.empty_like(texels[:5]), np.empty((4, height, count), np.float32)
        for kernel, given, made in (
            (kernels.logarithms, texels, logarithms),
            (kernels.fit, logarithms, lines),
        ):
            inputs = {f"plane{index}": plane for index, plane in enumerate(given)} | _outputs(made)
            compiled(kernel)({**inputs, **k, "count": made.shape[2]}, 0, made.shape[1])
        return lines[..., :width]

    @cached_property
    def _sized(self) -> FrameInputs:
        return self._stored if self.size == self.frame.size else self._part(Box(0, 0, *self.size))

    def _part(self, box: Box) -> FrameInputs:
        """Crops the frame, once it is at the picture's size."""
        frame, decoding = self.frame, self.decoding
        if self.size != frame.size:
            frame, decoding = (
                Frame(Layout.FLOAT, tuple(self._planes), scaling(1)),
                Decoding(wide=decoding.wide),
            )
        return FrameInputs.of(frame.cropped(box, margin=0), decoding)

    @cached_property
    def wide_light(self) -> Array:
        return np.stack(list(self._planes), axis=-1, dtype=np.float64)

    def start_measuring(self, fixation: Fixation | None) -> Callable[[], Measurement]:
        totals = np.empty((self.frame.size[1], len(kernels.TOTALS), LANES), np.float32)
        across, down = fixation.weights(self.frame.size) if fixation else (np.empty(0), None)
        kernel = compiled(kernels.measure, self._stored.frame_format, fixation is not None)
        inputs: Inputs = {"totals": totals, "weights": across.astype(np.float32)}
        wait, grid = (
            self._threads.start(kernel, self._stored, inputs, self.frame.size),
            self.start_sampling(0),
        )

        def result() -> Measurement:
            wait()
            sums = totals[:, :7].sum(axis=0, dtype=np.float64).sum(axis=1)
            mean_logarithm = sums[1] / max(sums[0], 1)
            if down is not None:
                weighted, weight = (down[:, None, None] * totals[:, 5:7]).sum(axis=(0, 2))
                mean_logarithm = weighted / weight if weight >= MIN_FIXATION_WEIGHT else mean_logarithm
            extremes = float(totals[:, 7].min()), float(totals[:, 8].max())
            return Measurement.from_totals(sums[0], 2**mean_logarithm, sums[2:5], *extremes, grid())

        return result

    def start_sampling(self, scatter: int) -> Callable[[], Array]:
        planes = self._sample(
            self._stored, *sample_positions(self.frame.size, scatter), in_colour=scatter > 0
        )
        samples = np.maximum(np.stack(list(planes), axis=-1), 0) if scatter else planes[0]
        return lambda: samples

    def _sample(
        self,
        stored: FrameInputs,
        columns: Array,
        rows: Array,
        shifts: Array | None = None,
        in_colour: bool = False,
    ) -> Array:
        padded = np.zeros(len(columns) + -len(columns) % LANES, np.int32)
        padded[: len(columns)] = columns
        planes = np.empty((3 if in_colour else 1, len(rows), len(padded)), np.float32)
        inputs: Inputs = {
            "columns": padded,
            "rows": rows.astype(np.int32),
            "count": len(padded),
            **_outputs(planes),
        }
        inputs["shifts"] = np.zeros(len(rows), np.int32) if shifts is None else shifts.astype(np.int32)
        self._threads.start(
            compiled(kernels.sample, stored.frame_format, in_colour), stored, inputs, (len(padded), len(rows))
        )()
        return planes[..., : len(columns)]

    def analyse(self, operator: Operator, job: Job) -> Analysis:
        if isinstance(operator, FormulaOperator):
            return operator.analyse_cells(self._cells(operator, job), job)
        needs_pixels = type(operator).analyse is not Operator.analyse
        return super().analyse(operator, job) if needs_pixels else operator.fit(job)

    def _cells(self, operator: FormulaOperator, job: Job) -> Array:
        width, height = counts = operator.cell_counts(self.size)
        columns, rows = cell_samples(self.size, counts)
        count = max(width, LANES)
        columns = np.pad(columns, ((0, 0), (0, count - width))) if count > width else columns
        samples = self._sample(self._sized, columns.ravel(), rows.ravel(), in_colour=True)
        cells = np.empty((4, height, count), np.float32)
        inputs = {f"plane{index}": plane for index, plane in enumerate(samples)} | _outputs(cells)
        inputs |= {"count": count, "rows": height, "to_display": job.display.from_rec709.ravel().tolist()}
        compiled(kernels.cells, operator)(inputs, 0, height)
        return cells[..., :width]

    def draw(self, operator: Operator, job: Job, history: History, route: Route) -> Picture:
        if not route.blocks:
            return super().draw(operator, job, history, route)
        planar, whole = route.target.pixel_format, Box(0, 0, *self.size)
        if isinstance(planar, PlanarFormat):
            planes = planar.empty(self.size)
            outputs = planar_inputs(planar, planes, self.size, 1)
            return _UnfinishedPicture(planes, self._start_blocks(operator, job, planar, outputs, whole))
        pixels, region = np.empty((*self.size[::-1], 4), np.uint8), route.target.region or whole
        wait = self._start_blocks(operator, job, None, {"pixels": pixels[region.slices]}, region)
        return _UnfinishedPicture(pixels, wait, route.target.region)

    def draw_rgba(
        self, operator: Operator, job: Job, history: History, depth: int, region: Box | None = None
    ) -> Picture:
        region = region or Box(0, 0, *self.size)
        box = self._box(operator, job)
        mapper: Mapper
        if (lines := self._linear_fits(operator, job)) is not None:
            mapper, inputs = reduction_of(operator, job)
            inputs |= map_inputs(lines, box.within(region), region.width)
        elif has_kernel(operator, job.settings):
            maps = operator.maps(job) if isinstance(operator, FormulaOperator) else _NO_MAPS
            mapper, inputs = mapper_of(operator, job, len(maps), depth)
            inputs |= map_inputs(maps, box.within(region), region.width)
        else:
            return super().draw_rgba(operator, job, history, depth)
        pixels = np.empty((*self.size[::-1], 4), PIXEL_TYPES[depth])
        stages = stages_of(operator, job, depth)
        wait = self._start_mapping(self._part(region), pixels[region.slices], mapper, inputs, stages)
        if box.size != self.size:
            wait()
            pixels[: box.top, :, :3] = pixels[box.top + box.height :, :, :3] = 0
            pixels[:, : box.left, :3] = pixels[:, box.left + box.width :, :3] = 0
        return _UnfinishedPicture(pixels, wait)

    def draw_planar(self, operator: Operator, job: Job, history: History, planar: PlanarFormat) -> Picture:
        return ConvertedPicture(self.draw_rgba(operator, job, history, planar.rgba_depth), planar)

    def _start_mapping(
        self,
        stored: FrameInputs,
        pixels: Array,
        mapper: Mapper,
        inputs: Inputs,
        stages: tuple[Stages, Inputs],
    ) -> Callable[[], None]:
        size = pixels.shape[1], pixels.shape[0]
        kernel = compiled(kernels.apply, stored.frame_format, mapper, stages[0])
        return self._threads.start(kernel, stored, {**inputs, **stages[1], "pixels": pixels}, size)

    def _start_blocks(
        self, operator: Operator, job: Job, planar: PlanarFormat | None, outputs: Inputs, region: Box
    ) -> Callable[[], None]:
        signal, blocks = self.frame.signal, Box(*(n // 2 for n in region))
        assert signal is not None
        maps = operator.maps(job) if isinstance(operator, FormulaOperator) else _NO_MAPS
        lattice = lattice_of(signal, self.frame.to_light, self.decoding, operator.input_spec.wide_gamut)
        # The lattice has colours that the frame has not, so a curve's table must span them all.
        mapper, mapper_inputs = mapper_of(
            operator, replace(job, measured=None), len(maps), 32, lattice.brightest
        )
        stages = stages_of(operator, job, 32)

        def render(light: Frame, details: tuple[float, ...]) -> Array:
            inputs = mapper_inputs | constant_detail(details, light.size[0])
            stored = FrameInputs.of(light, Decoding(wide=self.decoding.wide))
            pixels = np.empty((*light.size[::-1], 4), np.float32)
            self._start_mapping(stored, pixels, mapper, inputs, stages)()
            return pixels

        shift = signal.chroma_origin[0] / 2, (0.5 - signal.chroma_origin[1]) / 2
        inputs = bake(lattice, self.frame, render, len(maps) > 0) | map_inputs(
            maps, Box(0, 0, self.size[0] // 2, self.size[1] // 2).within(blocks), blocks.width
        )
        variant = BlockVariant(self._stored.frame_format.dtype, shift != (0, 0), len(maps) > 0, planar)
        inputs |= {**outputs, "chroma_shift": shift}
        return self._threads.start(
            compiled(map_blocks, variant), self._part(region), inputs, (region.width, blocks.height)
        )


def _outputs(planes: Array) -> Inputs:
    return {f"out{index}": plane for index, plane in enumerate(planes)}
