"""Chooses and opens the engine for headless work."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from player.core.errors import GraphicsError
from player.engines import Engine, create_engine
from player.engines.routing import Machine

Result = TypeVar("Result")


@dataclass(frozen=True)
class EngineChoice:
    name: str | None = None  # None is gl, or cpu where there is no OpenGL.
    device: str | None = None
    cpu_without_gpu: bool = False  # With no name or device, a software rasteriser gives way to cpu too.

    @property
    def _may_use_cpu(self) -> bool:
        return self.cpu_without_gpu and self.name is None and self.device is None

    def machine(self, opened: Engine) -> Machine:
        if self._may_use_cpu and opened.name == "cpu":
            return Machine("gl", software=True, may_use_cpu=True)
        return Machine(opened.name, opened.software)

    def open(self) -> tuple[Engine, str | None]:
        """Returns the engine and, if it is not the preferred one, the reason."""
        try:
            if self.name in (None, "gl") and _gl_is_inherited():
                raise GraphicsError("OpenGL does not survive fork; start processes with the spawn method")
            may_use_cpu = self._may_use_cpu
            engine = create_engine("cpu" if may_use_cpu and _lacks_gpu() else self.name or "gl", self.device)
            if may_use_cpu and engine.software:
                engine.close()
                engine = create_engine("cpu")
            return engine, None
        except GraphicsError as error:
            if self.name is not None or self.device is not None:
                raise
            return create_engine("cpu"), f"{str(error).rstrip('.')}. Carrying on with the cpu engine"


def _lacks_gpu() -> bool:
    """Linux shows that without the quarter of a second that a software rasteriser takes to load."""
    nodes = "dri", "nvidia*", "dxg", "mali*", "nvhost*"
    return sys.platform == "linux" and not any(any(Path("/dev").glob(node)) for node in nodes)


class EngineThread:
    """Wraps an engine so that any thread may use it, and the caller's own GL context is left alone.

    A GL context belongs to one thread, so all the work is sent there.
    """

    def __init__(self, choice: EngineChoice) -> None:
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="hdrplay-engine")
        try:
            self.engine, self.fallback = self.call(choice.open)
        except BaseException:
            self._executor.shutdown(wait=False)
            raise

    def call(self, function: Callable[[], Result]) -> Result:
        return self._executor.submit(function).result()

    def later(self, function: Callable[[], object]) -> None:
        """Queues tidying up, which a finaliser may ask for on any thread, or as Python exits."""
        with suppress(RuntimeError):
            self._executor.submit(function)


_threads: dict[tuple[int, EngineChoice], EngineThread] = {}
_creating = threading.Lock()


def _gl_is_inherited() -> bool:
    """A driver's threads are missing in a forked child, and even a new context would wait for them."""
    return any(pid != os.getpid() and thread.engine.name == "gl" for (pid, _), thread in _threads.items())


def shared_engine(choice: EngineChoice) -> EngineThread:
    """Returns this process's one engine of that kind, which keeps its context and shaders until exit."""
    key = os.getpid(), choice  # A forked child has not inherited the thread.
    with _creating:
        if key not in _threads:
            _threads[key] = EngineThread(choice)
        return _threads[key]
