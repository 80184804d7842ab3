"""Renders one chunk of frames on a Dask worker."""

import os
import secrets
import shutil
import socket
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import player
from player.core.errors import HdrplayError
from player.export.render.engine_selection import EngineChoice, shared_engine
from player.export.render.job import FrameReport, RenderJob, run_job
from player.export.render.output_names import FrameNames
from player.export.render.outputs import Output, PictureOutput, VideoOutput
from player.export.render.pipeline import Pipeline
from player.media import OpenOptions, open_clip
from player.media.http.url import is_url
from player.operators import plugins

RUNNING = "running"  # The client removes this file from the staging folder to stop the workers.


@dataclass(frozen=True)
class WorkerConfig:
    sources: tuple[str, ...]
    options: OpenOptions
    engine: EngineChoice
    version: str
    plugins: tuple[Path, ...] = ()
    ocio: str = ""  # It names the config, and is empty for the built-in one.

    @classmethod
    def of(
        cls, sources: Sequence[str], options: OpenOptions, engine: EngineChoice, plugins: Sequence[Path] = ()
    ) -> Self:
        """Workers have working folders of their own."""
        absolute = tuple(
            word if word == "demo" or is_url(word) else os.fspath(Path(word).absolute()) for word in sources
        )
        return cls(
            absolute,
            options,
            engine,
            player.__version__,
            tuple(path.absolute() for path in plugins),
            os.environ.get("OCIO", ""),
        )


@dataclass(frozen=True)
class Chunk:
    folder: Path
    frames: list[FrameReport]
    renderer: str


def render_chunk(config: WorkerConfig, job: RenderJob, numbers: Sequence[int], staging: Path) -> Chunk:
    if config.version != player.__version__:
        raise HdrplayError(f"{socket.gethostname()} has hdrplay {player.__version__}, not {config.version}")
    folder, frames = staging / secrets.token_hex(6), list[FrameReport]()
    job = replace(job, numbers=numbers, output=_redirected(job.output, folder, numbers))

    def report(frame: FrameReport) -> None:
        _require_running(staging)
        frames.append(frame)

    _require_running(staging)
    thread = shared_engine(config.engine)

    def work() -> None:
        _require_running(staging)
        os.environ["OCIO"] = config.ocio
        plugins.load_installed()
        for path in config.plugins:
            plugins.load_plugin(path)
        if config.plugins:  # A worker outlives a render, and their files may have changed.
            thread.engine.forget_shaders()
        with (
            plugins.blaming_plugins(),
            open_clip(config.sources, config.options) as clip,
            Pipeline(clip, numbers, job.spec, statistics=job.stats) as pipeline,
        ):
            run_job(job, clip, pipeline, thread.engine, report)

    try:
        thread.call(work)
    finally:
        if not (staging / RUNNING).exists():  # A last write may have made the folder anew.
            shutil.rmtree(staging, ignore_errors=True)
    return Chunk(folder, frames, thread.engine.description)


def _require_running(staging: Path) -> None:
    if not (staging / RUNNING).exists():
        raise HdrplayError(
            f"{socket.gethostname()} cannot see {staging.parent}; "
            "every worker needs the source and the output under the same paths"
        )


def _redirected(output: Output | None, folder: Path, numbers: Sequence[int]) -> Output:
    if isinstance(output, VideoOutput):
        return replace(output, part=(folder / "part", range(numbers[0], numbers[-1] + 1)))
    assert isinstance(output, PictureOutput)
    return replace(output, names=FrameNames(folder / output.names.path.name))
