"""Splits a render over a Dask cluster whose machines share their storage.

Workers write only into a hidden folder beside the output, each attempt into a folder of its own, and the
client moves finished work out of it. A worker that dies, or that repeats another's part, so leaves nothing.
"""

import logging
import math
import os
import secrets
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from multiprocessing import resource_tracker
from pathlib import Path
from typing import TYPE_CHECKING, Any

from player.core.atomic import put_in_place, temporary_beside
from player.core.cpu_count import usable_cores
from player.core.errors import HdrplayError, OutputError, UsageError
from player.export.cluster.worker import RUNNING, Chunk, WorkerConfig, render_chunk
from player.export.render.job import FrameReport, RenderJob
from player.export.render.outputs import PictureOutput, VideoOutput
from player.export.render.progress import notice

if TYPE_CHECKING:
    from distributed import Client

_CHUNKS_PER_WORKER = 4  # With several each, a slow machine holds up little.
_PICTURE_CHUNK = (8, 64)  # These count frames. Each part first decodes the few that its adaptation needs.
_VIDEO_CHUNK = (24, 240)  # Each starts with a key frame.
_MOST_LOCAL_WORKERS = 8
_CONNECT_SECONDS = 10


def render_on_cluster(
    address: str, config: WorkerConfig, job: RenderJob, report: Callable[[FrameReport, str], object]
) -> None:
    """`report` hears of each frame in order, with the name of the renderer that drew it."""
    output = job.output
    assert isinstance(output, PictureOutput | VideoOutput)
    target = output.plan.path if isinstance(output, VideoOutput) else output.names.path
    if isinstance(output, VideoOutput) and job.spec.missing == "skip":
        # A part cannot start with a gap. On screen, a held frame is the same as a skipped one.
        job = replace(job, spec=replace(job.spec, missing="hold"))
    with _staging_beside(target) as staging, _connected(address, len(job.numbers)) as client:
        segments = []
        for chunk in _chunks(client, config, job, staging):
            if isinstance(output, PictureOutput):
                _publish(chunk, output)
            else:
                segments.append(
                    (chunk.folder / "part", range(chunk.frames[0].number, chunk.frames[-1].number + 1))
                )
            for frame in chunk.frames:
                report(frame, chunk.renderer)
        if isinstance(output, VideoOutput):
            from player.export.video.encoder import join_parts

            join_parts(output.plan, segments)


def split(numbers: Sequence[int], workers: int, limits: tuple[int, int]) -> list[Sequence[int]]:
    length = min(max(math.ceil(len(numbers) / (workers * _CHUNKS_PER_WORKER)), limits[0]), limits[1])
    return [numbers[start : start + length] for start in range(0, len(numbers), length)]


def _chunks(client: "Client", config: WorkerConfig, job: RenderJob, staging: Path) -> Iterator[Chunk]:
    """Yields the chunks in order. Dask gives the part of a lost worker to another."""
    workers = len(client.nthreads())
    if not workers:
        notice("the cluster has no workers yet; waiting for one")
    runs = split(
        job.numbers, max(workers, 1), _VIDEO_CHUNK if isinstance(job.output, VideoOutput) else _PICTURE_CHUNK
    )
    # The job is sent once and kept by the scheduler, since a long video's plan holds the time of every frame.
    whole = client.submit(_unchanged, job, key=f"job-{staging.name}")
    futures = [
        client.submit(
            render_chunk, config, whole, run, staging, key=f"render-{staging.name}-{run[0]}", priority=-index
        )
        for index, run in enumerate(runs)
    ]
    try:
        while futures:
            with _explained():
                chunk = futures[0].result()
            futures.pop(0).release()
            yield chunk
    finally:
        (staging / RUNNING).unlink(missing_ok=True)


def _unchanged(job: RenderJob) -> RenderJob:
    return job


@contextmanager
def _explained() -> Iterator[None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    try:
        yield
    except KilledWorker as error:
        raise HdrplayError(
            "the same frames ended one worker after another; is memory short there?"
        ) from error
    except (CancelledError, CommClosedError) as error:
        raise HdrplayError("the cluster's scheduler was lost, or it cancelled the work") from error
    except ImportError as error:
        raise HdrplayError(f"install hdrplay on the cluster's scheduler and workers too ({error})") from error


def _publish(chunk: Chunk, output: PictureOutput) -> None:
    for frame in chunk.frames:
        final = output.names[frame.number]
        if frame.number in output.finished or (frame.fault and not (chunk.folder / final.name).exists()):
            continue
        try:
            put_in_place(chunk.folder / final.name, final, output.policy)
        except OSError as error:
            raise OutputError(final, f"cannot be written: {error.strerror}") from error


@contextmanager
def _staging_beside(target: Path) -> Iterator[Path]:
    staging = temporary_beside(target, f"{secrets.token_hex(4)}.parts")
    try:
        try:
            staging.mkdir(parents=True)
            (staging / RUNNING).touch()
        except OSError as error:
            raise OutputError(target, f"cannot be written: {error.strerror}") from error
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


@contextmanager
def _connected(address: str, frames: int) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError as error:
        raise HdrplayError(
            '--cluster needs Dask: run `pip install "dask[distributed]"`, '
            "or install hdrplay with its extra, hdrplay[cluster]"
        ) from error
    if not os.environ.get("HDRPLAY_DEBUG"):  # Dask's failures reach us as exceptions; its log repeats them.
        for log in map(logging.getLogger, ("distributed", "distributed.client", "tornado", "asyncio")):
            log.handlers, log.propagate = [logging.NullHandler()], False
    with ExitStack() as stack:
        scheduler = _local_cluster(stack, frames) if address == "local" else _checked(address)
        try:
            client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise HdrplayError(f"no Dask scheduler answers at {address}; is one running there?") from error
        stack.callback(client.close)
        yield client


def _checked(address: str) -> str:
    """Dask takes long to give up on an address that it cannot parse."""
    from distributed.comm import get_address_host_port

    try:
        if 0 < get_address_host_port(address)[1] < 65536:
            return address
    except (ValueError, NotImplementedError, ImportError):
        pass
    raise UsageError(f"--cluster takes local, or an address such as tcp://host:8786, not {address!r}")


def _local_cluster(stack: ExitStack, frames: int) -> Any:
    """Whoever reaches a scheduler can run code on its workers, so this one listens on loopback alone."""
    import dask.config
    from distributed import LocalCluster

    scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="hdrplay-", ignore_cleanup_errors=True))
    stack.enter_context(
        dask.config.set({"temporary-directory": scratch, "distributed.worker.profile.enabled": False})
    )
    with _ctrl_c_deferred():
        cluster = LocalCluster(
            n_workers=min(usable_cores(), _MOST_LOCAL_WORKERS, math.ceil(frames / _PICTURE_CHUNK[0])),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        stack.callback(cluster.close)
    return cluster


@contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Processes started meanwhile inherit the mask, so a terminal's Ctrl-C reaches only this one."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would lift the mask.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
