"""Defines the base of clips that stand in front of another clip."""

from abc import abstractmethod
from contextlib import AbstractContextManager
from pathlib import Path

from player.core.frame import Frame
from player.media.clip import Clip


class ClipWrapper(Clip):
    """Passes every member of `Clip` on to `inner`, and each frame that comes back through `_adapted`."""

    def __init__(self, inner: Clip) -> None:
        self.inner = inner

    @abstractmethod
    def _adapted(self, number: int, frame: Frame) -> Frame: ...

    def read(self, number: int) -> Frame:
        return self._adapted(number, self.inner.read(number))

    def read_realtime(self, number: int, hurry: bool) -> tuple[int, Frame]:
        number, frame = self.inner.read_realtime(number, hurry)
        return number, self._adapted(number, frame)

    def preview(self, number: int) -> tuple[int, Frame]:
        number, frame = self.inner.preview(number)
        return number, self._adapted(number, frame)

    def second_reader(self) -> AbstractContextManager[Clip]:
        return super().second_reader()

    def files(self) -> list[Path]:
        return self.inner.files()

    def describe(self) -> dict[str, object]:
        return self.inner.describe()


def _delegated(name: str) -> property:
    return property(
        lambda wrapper: getattr(wrapper.inner, name),
        lambda wrapper, value: setattr(wrapper.inner, name, value),
    )


# `__getattr__` would not do, because Python would find the defaults of `Clip` first.
for _name in {*vars(Clip), *Clip.__annotations__} - set(vars(ClipWrapper)):
    if not _name.startswith("_"):
        setattr(ClipWrapper, _name, _delegated(_name))
