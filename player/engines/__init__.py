"""Creates the engines, and imports each only when it is asked for."""

from player.core.errors import UsageError
from player.core.frame import Frame
from player.core.settings import nearest
from player.core.statistics import Measurement
from player.engines.base import Decoding, Engine, Picture

__all__ = ["ENGINES", "Engine", "Picture", "create_engine", "measure_frame"]

ENGINES = ("gl", "cpu", "reference")


def create_engine(name: str = "gl", device: str | None = None) -> Engine:
    """`device` picks a GPU for `gl`, by index or by part of its name."""
    if name == "gl":
        from player.engines.gl import GlEngine

        return GlEngine.headless(device)
    if name == "cpu":
        from player.engines.cpu import CpuEngine

        return CpuEngine()
    if name == "reference":
        from player.engines.reference import ReferenceEngine

        return ReferenceEngine()
    raise UsageError(f"there is no engine {name!r}; the nearest is {nearest(str(name), ENGINES)}")


def measure_frame(frame: Frame) -> Measurement:
    """Gives a frame's statistics at prescale 1, without GL."""
    from player.engines.cpu import CpuEngine

    return CpuEngine(threads=1).load(frame, Decoding(), frame.size).start_measuring(None)()
