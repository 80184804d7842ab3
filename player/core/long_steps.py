"""Records the slow steps around the frames, such as indexing and muxing, so that a command can show them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass(eq=False)
class Step:
    label: str
    share: float | None = None  # It says how much is done, from 0 to 1, where that is known.
    began: float = field(default_factory=time.perf_counter)


under_way: list[Step] = []  # The innermost step is the last.


@contextmanager
def long_step(label: str) -> Iterator[Step]:
    under_way.append(step := Step(label))
    try:
        yield step
    finally:
        under_way.remove(step)
