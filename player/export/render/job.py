"""Carries out one run of `render`, in this process."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from player.engines import Engine
from player.export.render.outputs import Output
from player.export.render.pipeline import PictureSpec, Pipeline
from player.export.render.regression_check import RegressionCheck
from player.export.render.statistics_csv import stats_row
from player.media import Clip


@dataclass(frozen=True)
class RenderJob:
    numbers: Sequence[int]
    spec: PictureSpec
    output: Output | None
    check: RegressionCheck | None = None
    stats: bool = False


@dataclass(frozen=True)
class FrameReport:
    """Holds what is reported about a frame once its picture has gone to the output."""

    number: int
    fault: str | None
    stats: str  # It is a CSV row, if one was asked for.
    notices: tuple[str, ...]  # These are all so far. Reading may add to them.


def run_job(
    job: RenderJob, clip: Clip, pipeline: Pipeline, engine: Engine, report: Callable[[FrameReport], object]
) -> None:
    with ExitStack() as stack:
        writers = [stack.enter_context(target.writing()) for target in (job.output, job.check) if target]
        for rendered in stack.enter_context(closing(pipeline.run(engine))):
            for write in writers:
                write(rendered)
            fault = str(rendered.fault) if rendered.fault else None
            row = stats_row(rendered, clip) if job.stats else ""
            report(FrameReport(rendered.number, fault, row, pipeline.notices))
