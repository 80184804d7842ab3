"""Carries out the plan for one source, and keeps the user informed."""

import ctypes
import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache

from player.core.errors import HdrplayError, InputError, OutputError, ShaderError
from player.core.notices import UnseenNotices
from player.core.overwriting import OverwritePolicy, resolved
from player.engines import Engine
from player.engines.routing import cpu_outruns_software
from player.export.plan.accounting import account_for, notices_of
from player.export.plan.finishing import growth_of, growth_remedy, keep_times, require_size
from player.export.plan.inventory import side_data_items
from player.export.plan.open_source import OpenSource
from player.export.plan.planning import SourcePlan
from player.export.plan.request import RenderRequest
from player.export.render.engine_selection import EngineChoice
from player.export.render.job import FrameReport, RenderJob, run_job
from player.export.render.outputs import PictureOutput, VideoOutput
from player.export.render.pipeline import FaultyFrameError, Pipeline
from player.export.render.progress import Progress, notice
from player.export.render.regression_check import verdict
from player.export.render.statistics_csv import stats_file
from player.media import Clip
from player.media.held_files import displaced_file

Notices = Callable[[Iterable[str]], object]

_FAULTS_NAMED = 10
# These are M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD. glibc would hand each frame's arrays back to the
# kernel, and fault them in again for the next. But with 4K video, the gaps in what is kept come to 100 MB.
_KEEP_FREED = {-1: 1 << 30, -2: 64 << 20, -3: 32 << 20}
_RETURN_PLANES = {-2: 1 << 20, -3: 3 << 20}
_LARGE_FRAME = 5_000_000  # pixels


class _Reporter:
    """Says nothing until there is a first picture, so that a bad file gets its one line and no more."""

    def __init__(
        self, plan: SourcePlan, job: RenderJob, progress: Progress, about_source: Notices, about_run: Notices
    ) -> None:
        self.engine_notices: list[str] = []
        self.faulty: list[int] = []
        self.treatment = "held" if job.spec.missing == "hold" else "skipped"
        self.write_stats: Callable[[str], object] = lambda row: None
        self._plan, self._job, self._progress = plan, job, progress
        self._about_source, self._about_run = about_source, about_run
        self._renderers: list[str] = []

    def __call__(self, frame: FrameReport, renderer: str) -> None:
        if renderer not in self._renderers:
            mixed = "; pictures from different renderers may differ slightly" if self._renderers else ""
            self._about_run([f"rendering {self._job.spec.settings.operator} with {renderer}{mixed}"])
            self._about_run(self.engine_notices)
            self._about_source(self._plan.notices)
            self._renderers.append(renderer)
        self._about_source(frame.notices)
        if frame.fault:
            self.faulty.append(frame.number)
            if len(self.faulty) <= _FAULTS_NAMED:
                notice(f"{frame.fault}; {self.treatment}")
        self.write_stats(frame.stats)
        self._progress.advance()


class Runner:
    """The sources of a batch share its engines, and hear of each engine once."""

    def __init__(self, arguments: Namespace, request: RenderRequest, opener: OpenSource) -> None:
        self._cluster, self._plugins, self._opener = arguments.cluster, arguments.plugin, opener
        self._choice = EngineChoice(arguments.engine, arguments.device)
        self._may_use_cpu = _may_use_cpu(request)
        self._engines: dict[EngineChoice, tuple[Engine, str | None]] = {}
        self._unseen = UnseenNotices(notice)
        self._skipped: set[object] = set()  # `--missing skip` did not write these pictures.
        _tune_malloc(_KEEP_FREED)

    def warm_up(self) -> None:
        if self._cluster is None and not self._may_use_cpu:
            self._engine(self._choice)

    def close(self) -> None:
        for engine, _ in self._engines.values():
            engine.close()

    def run(
        self, plan: SourcePlan, policy: OverwritePolicy, progress: Progress, report: Notices
    ) -> list[str]:
        """Gives the lines that sum it up. Raises `HdrplayError` if anything was lost."""
        if plan.error:
            raise plan.error
        assert plan.job
        job, began = plan.job, time.perf_counter()
        if not (job.numbers or plan.is_encoded):
            report([*plan.notices, *keep_times(plan)])  # A run may have been stopped just before that.
            return [f"{plan.request.output} is complete already"] * bool(
                plan.outputs and not plan.existing.left_alone
            )
        clip = self._opener.open(plan.source)
        self._opener.hold(plan.subtitle_files)
        self._require_unchanged(plan, clip, "since the render was planned")
        reporter = _Reporter(plan, job, progress, report, self._unseen.report)
        with _naming_the_encoded_picture(job), _reporting_the_check(plan, job):
            if job.numbers:
                drawing = replace(job, output=None, spec=replace(job.spec, planar=None))
                self._render(plan, drawing if plan.is_encoded else job, clip, reporter, policy)
            if plan.is_encoded and isinstance(job.output, VideoOutput):
                from player.export.video.encoder import finish_video

                report(
                    [*plan.notices, "the picture was encoded by an earlier run, so only the tracks are added"]
                )
                finish_video(job.output.plan, len(job.output.plan.numbers) if job.output.gapless else None)
        unforeseen = [item for item in side_data_items(clip) if item not in plan.side_data]
        streams = job.output.plan.streams if isinstance(job.output, VideoOutput) else None
        report(notices_of(account_for(unforeseen, plan.request, streams, None)))
        lines = self._conclude(plan, job, clip, reporter, time.perf_counter() - began)
        report(keep_times(plan))
        require_size(plan)
        if times := growth_of(plan, clip):
            lines[0] += f", {times:.1f} times the size of the original"
            report([growth_remedy(plan)])
        return lines

    def vanished(self, plan: SourcePlan) -> OutputError | None:
        """A folder that is removed midway is made again for the next picture, so each file is looked for."""
        gone = [
            path for path in plan.outputs if path not in self._skipped and not os.path.lexists(resolved(path))
        ]
        more = f", and so were {len(gone) - 1} more" * (len(gone) > 1)
        return OutputError(gone[0], f"was removed during the render{more}") if gone else None

    def _conclude(
        self, plan: SourcePlan, job: RenderJob, clip: Clip, reporter: _Reporter, seconds: float
    ) -> list[str]:
        if (
            job.spec.missing == "skip"
            and len(reporter.faulty) == len(job.numbers)
            and not plan.request.resume
        ):
            raise InputError(clip.info.name, "none of the frames asked for could be read")
        if isinstance(job.output, PictureOutput) and job.spec.missing == "skip":
            self._skipped |= {job.output.names[number] for number in reporter.faulty}
        if error := self.vanished(plan):
            raise error
        self._require_unchanged(plan, clip, "during the render, so the output may be wrong")
        if (
            clip.sequential
            and plan.open_end
            and (clip.refresh() or plan.origin.signature() != plan.signature)
        ):
            raise InputError(
                clip.info.name,
                "grew meanwhile, so the output lacks its end; render it again once it is complete",
            )
        lines = [_summary(plan, job, reporter, seconds)] if job.output else []
        if job.check is None:
            return lines
        result = job.check.result(str(plan.source))
        if not result.same:
            for line in (*lines, *(each.message for frame in result.failed for each in frame.failures)):
                notice(line)
        return [*lines, verdict(result)]

    def _require_unchanged(self, plan: SourcePlan, clip: Clip, when: str) -> None:
        """Other processes open the source by its name, so they are not safe from a rename."""
        if plan.signature is None or len(plan.origin.files) != 1:
            return
        by_name = self._cluster is not None or plan.request.options.hardware_decoding
        if not plan.origin.began_as(plan.signature) or (by_name and displaced_file(plan.origin.files[0])):
            raise InputError(clip.info.name, f"has changed {when}; render it again")

    def _engine(self, choice: EngineChoice) -> tuple[Engine, str | None]:
        if choice not in self._engines:
            self._engines[choice] = choice.open()
        return self._engines[choice]

    def _render(
        self, plan: SourcePlan, job: RenderJob, clip: Clip, reporter: _Reporter, policy: OverwritePolicy
    ) -> None:
        is_large = clip.sequential and clip.info.width * clip.info.height > _LARGE_FRAME
        _tune_malloc(_RETURN_PLANES if is_large else _KEEP_FREED)
        segments = job.spec.settings, *job.spec.settings_by_kind.values()
        on_cpu = _may_use_cpu(plan.request) and cpu_outruns_software(*segments)
        choice = replace(self._choice, cpu_without_gpu=on_cpu)
        with ExitStack() as stack:
            if job.stats:
                reporter.write_stats = stack.enter_context(stats_file(plan.request.stats, policy))
            stack.enter_context(_suggesting_missing(job))
            if self._cluster is not None and job.output:
                from player.export.cluster.client import render_on_cluster
                from player.export.cluster.worker import WorkerConfig

                config = WorkerConfig.of(plan.source.words, plan.request.options, choice, self._plugins)
                render_on_cluster(self._cluster, config, job, reporter)
                return
            # The pipeline comes first: its threads decode, and load their kernels, while the engine starts.
            pipeline = stack.enter_context(Pipeline(clip, job.numbers, job.spec, statistics=job.stats))
            engine, fallback = self._engine(choice)
            reporter.engine_notices += [fallback] if fallback else []
            if engine.software and len(job.numbers) > 1 and cpu_outruns_software(job.spec.settings):
                reporter.engine_notices.append(
                    "there is no GPU behind this OpenGL; --engine cpu is faster on clips"
                )
            described = cache(lambda: pipeline.route(choice.machine(engine)).describe(engine.description))
            run_job(job, clip, pipeline, engine, lambda frame: reporter(frame, described()))


def _may_use_cpu(request: RenderRequest) -> bool:
    return request.kind in ("video", "y4m") and not request.check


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


@contextmanager
def _naming_the_encoded_picture(job: RenderJob) -> Iterator[None]:
    try:
        yield
    finally:
        if isinstance(job.output, VideoOutput) and os.path.lexists(path := job.output.plan.encoded_path):
            notice(f"the encoded picture is kept as {path}; --resume finishes the video from it")


@contextmanager
def _reporting_the_check(plan: SourcePlan, job: RenderJob) -> Iterator[None]:
    """A render that stops still reports, or an earlier run's report would stand for it."""
    if (check := job.check) is None:
        yield
        return
    try:
        yield
    except ShaderError:  # The render is tried again on another engine.
        raise
    except HdrplayError as error:
        for number in [number for number in job.numbers if number not in check.frames] or job.numbers[-1:]:
            check.fail(number, "unreadable", f"the render stopped: {error}")
        check.write_reports(check.result(str(plan.source), plan.notices))
        raise
    if not check.frames:
        check.fail(job.numbers[0], "unreadable", "none of the frames asked for could be read")
    check.write_reports(check.result(str(plan.source), plan.notices))


def _summary(plan: SourcePlan, job: RenderJob, reporter: _Reporter, seconds: float) -> str:
    output, size, numbers = job.output, job.spec.size, job.numbers
    if isinstance(output, VideoOutput):
        size, numbers = output.plan.encoding.stored_size(size), output.plan.numbers
    finished = output.finished if isinstance(output, PictureOutput) else frozenset()
    count = sum(number not in finished for number in numbers)
    count -= len(reporter.faulty) if job.spec.missing == "skip" else 0
    facts = [f"{count} frame{'s' * (count != 1)} of {size[0]}x{size[1]} in {seconds:.1f} s"]
    facts += [f"{len(reporter.faulty)} {reporter.treatment}"] if reporter.faulty else []
    facts += [f"{len(plan.existing.whole)} already there"] if plan.existing.whole else []
    piped = "Y4M" if plan.request.kind == "y4m" else "raw RGBA"
    return f"wrote {piped if plan.request.output == '-' else plan.request.output}: {', '.join(facts)}"
