"""Saves screenshots and LUTs, exactly as `hdrplay render` and `hdrplay lut` make them."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from player.colour.display import Display
from player.colour.lut3d import Lut3d
from player.core.atomic import atomic_output
from player.core.errors import HdrplayError, InputError
from player.core.frame import Frame
from player.core.settings import Settings
from player.engines.lut import bake_lut
from player.engines.renderer import ClipRenderer
from player.engines.target import FULL_SIZE, RenderTarget
from player.media.stills.image_files import picture_format, write_picture
from player.operators.plugins import blaming_plugins
from player.playback.background_tasks import BackgroundTasks
from player.ui.presentation.presenter import Presenter
from player.ui.session.osd_messages import Messages

LUT_SUFFIX = ".cube"


@dataclass(frozen=True)
class _SaveRequest:
    number: int
    settings: Settings
    path: Path


def base_name(name: str) -> str:
    """Strips a source's extension and a pattern's signs. If nothing is left, its folder's name serves."""
    folder, _, file = re.sub(r"#+|%\d*d", "", name).rpartition("/")
    return (file.rpartition(".")[0] if "." in file else file).strip("._- ") or folder or "hdrplay"


class ScreenshotSaver:
    def __init__(self, tasks: BackgroundTasks, messages: Messages, lut: Lut3d | None) -> None:
        self._target = RenderTarget(display=Display(lut=lut))
        self._tasks = tasks
        self._messages = messages
        self._requests: list[_SaveRequest] = []
        self._reserved: set[Path] = set()  # Their files may not exist yet.

    def unused_name(self, stem: str, settings: Settings) -> Path:
        endings = (f" ({attempt})" if attempt > 1 else "" for attempt in count(1))
        paths = (Path(f"{stem}-{settings.operator}{ending}.png") for ending in endings)
        return next(path for path in paths if path not in self._reserved and not os.path.lexists(path))

    def request(self, number: int, settings: Settings, path: Path) -> None:
        if path.suffix.lower() != LUT_SUFFIX:
            picture_format(path)
        self._requests.append(_SaveRequest(number, settings, path))
        self._reserved.add(path)
        self._messages.show(f"Saving {path}…", "save")

    def needs(self, presenter: Presenter) -> list[int]:
        """Lists the frames to decode for the first picture that is waiting."""
        if not self._requests:
            return []
        request = self._requests[0]
        return presenter.renderer.missing(request.number, request.settings) or [request.number]

    def update(self, presenter: Presenter) -> bool:
        """Does one piece of work, if the frames for it are decoded."""
        if not self._requests:
            return False
        request = self._requests[0]
        try:
            with blaming_plugins():
                if presenter.renderer.missing(request.number, request.settings):
                    return presenter.observe_any(request.number, request.settings, FULL_SIZE)
        except HdrplayError:
            pass  # Rendering meets the same error, and reports it.
        if not presenter.playback.decoders.settled(request.number):
            return False
        self._render(self._requests.pop(0), presenter)
        return True

    def flush(self, presenter: Presenter) -> None:
        """Renders whatever is still waiting, before its clip is closed."""
        while self._requests:
            self._render(self._requests.pop(0), presenter)

    def _render(self, request: _SaveRequest, presenter: Presenter) -> None:
        def read(number: int) -> Frame | None:
            try:
                return presenter.playback.decoders.frame(number) or presenter.playback.clip.read(number)
            except InputError:
                if number == request.number:
                    raise
                return None

        try:
            with blaming_plugins():
                write, notices = _prepare(request, presenter.renderer, read, self._target)
        except HdrplayError as error:
            self._messages.error(f"{request.path} was not saved: {error}")
            return
        self._tasks.run(
            write,
            lambda _: self._messages.notice("; ".join([f"Saved {request.path}", *notices]), "save"),
            self._messages.error,
            must_finish=True,
        )


def _prepare(
    request: _SaveRequest, renderer: ClipRenderer, read: Callable[[int], Frame | None], target: RenderTarget
) -> tuple[Callable[[], None], list[str]]:
    """Returns a function that writes the file from any thread, and the notices to show afterwards."""
    pixels = renderer.render(request.number, read, request.settings, target)
    if request.path.suffix.lower() != LUT_SUFFIX:
        return lambda: write_picture(request.path, pixels), []
    frame = read(request.number)
    assert frame is not None
    lut = bake_lut(renderer, request.number, frame, request.settings, target=target)

    def write() -> None:
        with atomic_output(request.path) as temporary:
            temporary.write_text(lut.text, encoding="ascii", newline="")

    return write, lut.notices
