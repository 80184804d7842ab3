"""The `cpu` engine: compiled kernels for curves and formulas, and the reference for the rest."""

from player.core.cpu_count import usable_cores
from player.core.frame import Frame, Size
from player.engines.base import Decoding, Engine, LoadedFrame
from player.engines.cpu.frame import CpuFrame
from player.engines.cpu.slice_threads import SliceThreads
from player.engines.reference import ReferenceFrame
from player.engines.routing import fits_kernels

_MOST_THREADS = 16


class CpuEngine(Engine):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        threads = threads or min(usable_cores(), _MOST_THREADS)
        self._bands = SliceThreads(threads)
        self.description = f"compiled kernels on {threads} thread{'s' * (threads > 1)}"

    def load(self, frame: Frame, decoding: Decoding, size: Size) -> LoadedFrame:
        if not fits_kernels(frame, size):
            return ReferenceFrame(frame, decoding, size)
        return CpuFrame(self._bands, frame, decoding, size)

    def finish(self) -> None:
        self._bands.finish()

    def close(self) -> None:
        self._bands.close()
