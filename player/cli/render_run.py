"""Runs `render` and keeps the user informed."""

import ctypes
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from player.cli.flags.source import open_options
from player.cli.render_setup import VIDEO_KINDS, output_kind, plan_job
from player.core.errors import InputError
from player.core.notices import UnseenNotices
from player.engines import Engine
from player.export.render.engine_selection import EngineChoice, is_faster_on_cpu
from player.export.render.job import FrameReport, RenderJob, run_job
from player.export.render.outputs import PictureOutput, VideoOutput
from player.export.render.pipeline import FaultyFrameError, Pipeline
from player.export.render.progress import Progress, notice
from player.export.render.statistics_csv import stats_file
from player.export.render.task_queue import started
from player.export.render.y4m import Y4mOutput
from player.media import Clip, open_clip

_FAULTS_NAMED = 10
# M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD. glibc would hand each frame's arrays back to the kernel,
# and fault them in again for the next. But with 4K video, the gaps in what is kept come to 100 MB.
_KEEP_FREED = {-1: 1 << 30, -2: 64 << 20, -3: 32 << 20}
_RETURN_PLANES = {-2: 1 << 20, -3: 3 << 20}
_LARGE_FRAME = 5_000_000  # pixels
_QUICK_OPENING = 0.1  # seconds. Pictures open sooner, and so do bad files, which need no engine.


class _Reporter:
    """Says nothing until there is a first picture, so that a bad file gets its one line and no more."""

    def __init__(self, job: RenderJob, progress: Progress, write_stats: Callable[[str], object]) -> None:
        self.opening = list(job.output.notices) if isinstance(job.output, VideoOutput | Y4mOutput) else []
        self.faults = 0
        self._job, self._progress, self._write_stats = job, progress, write_stats
        self._renderers: list[str] = []
        self._unseen = UnseenNotices(notice)

    def __call__(self, frame: FrameReport, renderer: str) -> None:
        if renderer not in self._renderers:
            mixed = "; pictures from different renderers may differ slightly" if self._renderers else ""
            notice(f"rendering {self._job.spec.settings.operator} with {renderer}{mixed}")
            self._renderers.append(renderer)
        self._unseen.report((*self.opening, *frame.notices))
        if frame.fault:
            self.faults += 1
            if self.faults <= _FAULTS_NAMED:
                notice(f"{frame.fault}; {self.treatment}")
        self._write_stats(frame.stats)
        self._progress.advance()

    @property
    def treatment(self) -> str:
        return "held" if self._job.spec.missing == "hold" else "skipped"


class Engines:
    """Opens each choice of engine once, and closes them with the stack."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._opened: dict[EngineChoice, tuple[Engine, str | None]] = {}

    def open(self, choice: EngineChoice) -> tuple[Engine, str | None]:
        if choice not in self._opened:
            self._opened[choice] = choice.open()
            self._stack.callback(self._opened[choice][0].close)
        return self._opened[choice]


def render_one(
    arguments: Namespace, engines: Engines | None = None, progress: Progress | None = None
) -> None:
    """A batch gives its own engines and progress."""
    kind = output_kind(arguments)
    _tune_malloc(_KEEP_FREED)
    with ExitStack() as stack:
        engines, choice = engines or Engines(stack), EngineChoice(arguments.engine, arguments.device)
        may_use_cpu = kind in VIDEO_KINDS and not arguments.check
        opening = started(lambda: open_clip(arguments.source, open_options(arguments)))
        if arguments.cluster is None and not may_use_cpu and wait([opening], _QUICK_OPENING).not_done:
            engines.open(choice)  # while FFmpeg probes a video
        clip = stack.enter_context(opening.result())
        if clip.sequential and clip.info.width * clip.info.height > _LARGE_FRAME:
            _tune_malloc(_RETURN_PLANES)
        job = plan_job(arguments, kind, clip)
        if not job.numbers:
            notice(f"{arguments.output} is complete already")
            return
        segments = job.spec.settings, *job.spec.settings_by_transfer.values()
        choice = replace(choice, needs_gpu=may_use_cpu and all(map(is_faster_on_cpu, segments)))
        began = time.perf_counter()
        progress = progress or stack.enter_context(Progress(len(job.numbers), "rendering"))
        reporter = _Reporter(job, progress, stack.enter_context(stats_file(arguments.stats)))
        with _suggesting_missing(job):
            if arguments.cluster is None:
                _in_this_process(job, clip, reporter, lambda: engines.open(choice))
            else:
                _on_cluster(arguments, job, reporter, choice)
        outgrown = clip.sequential and arguments.frames is arguments.end is None and clip.refresh()
    if reporter.faults == len(job.numbers) and job.spec.missing == "skip" and not arguments.resume:
        raise InputError(clip.info.name, "none of the frames asked for could be read")
    if job.output:
        notice(_summary(arguments, job, reporter, time.perf_counter() - began))
    if outgrown:
        raise InputError(
            clip.info.name, "grew meanwhile, so the output lacks its end; render it again once it is complete"
        )
    if job.check:
        notice(job.check.verdict())


def _tune_malloc(choices: dict[int, int]) -> None:
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in choices.items():
            mallopt(option, value)


@contextmanager
def _suggesting_missing(job: RenderJob) -> Iterator[None]:
    try:
        yield
    except FaultyFrameError as error:
        if len(job.numbers) > 1:
            raise InputError(error.path, f"{error.cause} (--missing hold or skip carries on)") from error
        raise


def _in_this_process(
    job: RenderJob, clip: Clip, reporter: _Reporter, start_engine: Callable[[], tuple[Engine, str | None]]
) -> None:
    # The pipeline comes first: its threads decode, and load their compiled code, while the engine starts.
    with Pipeline(clip, job.numbers, job.spec, statistics=job.stats) as pipeline:
        engine, fallback = start_engine()
        if fallback:
            reporter.opening.insert(0, fallback)
        if engine.software and len(job.numbers) > 1 and is_faster_on_cpu(job.spec.settings):
            reporter.opening.append("there is no GPU behind this OpenGL; --engine cpu is faster on clips")
        run_job(job, clip, pipeline, engine, lambda frame: reporter(frame, engine.description))


def _on_cluster(arguments: Namespace, job: RenderJob, reporter: _Reporter, choice: EngineChoice) -> None:
    from player.export.cluster.client import render_on_cluster
    from player.export.cluster.worker import WorkerConfig

    config = WorkerConfig.of(arguments.source, open_options(arguments), choice, arguments.plugin)
    render_on_cluster(arguments.cluster, config, job, reporter)


def _summary(arguments: Namespace, job: RenderJob, reporter: _Reporter, seconds: float) -> str:
    finished = job.output.finished if isinstance(job.output, PictureOutput) else frozenset()
    count = sum(number not in finished for number in job.numbers)
    count -= reporter.faults if job.spec.missing == "skip" else 0
    size = (
        job.output.plan.encoding.stored_size(job.spec.size)
        if isinstance(job.output, VideoOutput)
        else job.spec.size
    )
    facts = [f"{count} frame{'s' * (count != 1)} of {size[0]}x{size[1]} in {seconds:.1f} s"]
    facts += [f"{reporter.faults} {reporter.treatment}"] if reporter.faults else []
    facts += [f"{len(finished)} already there"] if finished else []
    piped = "Y4M" if arguments.y4m else "raw RGBA"
    return f"wrote {piped if arguments.output == '-' else arguments.output}: {', '.join(facts)}"
