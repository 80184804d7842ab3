"""Measures the frame that `--lock` names."""

from contextlib import closing
from functools import partial

from player.core.errors import UsageError
from player.core.settings import Settings
from player.engines import Engine
from player.engines.renderer import ClipRenderer
from player.engines.target import FULL_SIZE, RenderTarget
from player.export.render.missing import read_unless_faulty
from player.media import Clip


def with_measured_lock(
    settings: Settings, clip: Clip, engine: Engine, target: RenderTarget = FULL_SIZE
) -> Settings:
    """A lock that has its statistics already, as a preset's does, stays as it is."""
    if settings.lock is None or settings.lock.levels:
        return settings
    if settings.lock.frame not in (info := clip.info).numbers:
        held = (
            f"frames {info.first_frame}-{info.last_frame}"
            if info.frames > 1
            else f"only frame {info.first_frame}"
        )
        raise UsageError(f"--lock asks for frame {settings.lock.frame}, but {info.name} has {held}")
    with closing(ClipRenderer(engine, clip.segment_at, clip.stored_measurement)) as renderer:
        return renderer.locked(partial(read_unless_faulty, clip), settings, target)
