"""Plans a render, and then prints the plan or carries it out, source by source."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from concurrent.futures import wait
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from player.cli.flags.tone import tone_notices
from player.cli.render_report import (
    checks_as_json,
    left_alone_notices,
    listing,
    merged_notices,
    passed_over_notices,
    plan_as_json,
    plan_as_text,
    problems_of,
)
from player.cli.render_run import Runner
from player.cli.render_setup import request_from
from player.core.errors import HdrplayError, InputError, ShaderError
from player.core.notices import UnseenNotices
from player.export.plan.leftovers import Leftovers
from player.export.plan.open_source import OpenSource
from player.export.plan.planning import Plan, SourcePlan, make_plan
from player.export.render.progress import Progress, notice, showing_long_steps
from player.export.render.regression_check import blind_spot
from player.export.render.task_queue import started
from player.preset_file import save_preset

_QUICK_OPENING = 0.1  # Pictures open in fewer seconds than this, and so do bad files, which need no engine.


def render(arguments: Namespace) -> int:
    """Gives the exit status."""
    request = request_from(arguments)
    with ExitStack() as stack:
        stack.enter_context(showing_long_steps())
        opener = stack.enter_context(closing(OpenSource(request.options)))
        runner = stack.enter_context(closing(Runner(arguments, request, opener)))
        planning = started(lambda: make_plan(request, opener))
        if not arguments.dry_run and arguments.lock is None and wait([planning], _QUICK_OPENING).not_done:
            runner.warm_up()  # The engine starts while FFmpeg probes a video.
        plan = planning.result()
        for each in plan.sources:
            each.notices += tone_notices(arguments, each.job.spec.settings) if each.job else []
            if each.job and each.job.check:
                each.notices += filter(None, [blind_spot(each.job.spec.settings, arguments.lock is not None)])
        if arguments.dry_run:
            print(plan_as_json(plan) if arguments.json else plan_as_text(plan))
            return int(any(map(problems_of, plan.sources)))
        if request.save_preset and plan.look:
            save_preset(request.save_preset, plan.look, plan.policy)
            notice(f"wrote {request.save_preset}")
        leftovers = Leftovers(path for each in plan.sources for path in each.outputs)
        frames = sum(len(each.job.numbers) for each in plan.sources if each.job)
        progress = stack.enter_context(Progress(frames, "rendering"))
        run = _run_batch if request.is_batch else _run_one
        try:
            return run(plan, runner, progress, leftovers)
        finally:
            error = sys.exception()
            # After a shader's failure the render is tried again, and an interrupted check has no result.
            if (
                arguments.json
                and isinstance(error, HdrplayError | None)
                and not isinstance(error, ShaderError)
            ):
                print(checks_as_json(plan, request.is_batch))


def _tidy(leftovers: Leftovers, finished: list[SourcePlan]) -> None:
    outputs = [path for plan in finished for path in (*plan.outputs, *_pattern_of(plan))]
    if others := leftovers.tidy(outputs):
        notice(f"unless another render is running, these are left over and can be deleted: {listing(others)}")


def _pattern_of(plan: SourcePlan) -> list[Path]:
    """A cluster's staging folder is named after the pattern, not after one of its pictures."""
    return [Path(plan.request.output)] if plan.request.output else []


def _run_one(plan: Plan, runner: Runner, progress: Progress, leftovers: Leftovers) -> int:
    [only] = plan.sources
    unseen = UnseenNotices(notice)
    only.notices += passed_over_notices(plan)
    summary = runner.run(only, plan.policy, progress, unseen.report)
    _tidy(leftovers, [only])
    for line in (*summary, *left_alone_notices(only)):
        notice(line)
    return int(bool(only.existing.left_alone))


def _run_batch(plan: Plan, runner: Runner, progress: Progress, leftovers: Leftovers) -> int:
    if not plan.sources:
        raise InputError(
            listing(list(plan.passed_over)), "came from an earlier render, so there is nothing to do"
        )
    # What an earlier run finished has had its notices.
    pending = [each for each in plan.sources if each.to_write or not each.existing.whole]
    announced = [(each, text) for each in pending for text in each.notices]
    for line in (*passed_over_notices(plan), *merged_notices(announced)):
        notice(line)
    failed, later = list[SourcePlan](), list[tuple[SourcePlan, str]]()

    def fail(each: SourcePlan, *reasons: object) -> None:
        failed.append(each)
        for reason in map(str, reasons):
            notice(reason if Path(str(each.source)).name in reason else f"{each.source}: {reason}")

    try:
        for each in plan.sources:
            end, noticed = progress.done + len(each.job.numbers if each.job else ()), dict[str, None]()
            try:
                summary = runner.run(each, plan.policy, progress, partial(_collect, noticed))
            except ShaderError:  # It would fail for every source, and has a remedy of its own.
                raise
            except HdrplayError as error:
                fail(each, error)
            else:
                for line in summary if each.job and (len(each.job.numbers) > 1 or each.job.check) else ():
                    notice(line)
                if each.existing.left_alone:
                    fail(each, *left_alone_notices(each))
            later += [(each, text) for text in noticed if text not in each.notices]
            progress.done = end
    finally:
        for line in merged_notices(later):
            notice(line)
    for each in [each for each in plan.sources if each not in failed]:
        if lost := runner.vanished(each):
            fail(each, lost)
    _tidy(leftovers, finished := [each for each in plan.sources if each not in failed])
    there, total = (
        sum(not each.job or not (each.job.numbers or each.is_encoded) for each in finished),
        len(plan.sources),
    )
    facts = [f"rendered {len(finished) - there} of {total} source{'s' * (total != 1)}"]
    facts += [f"{there} already there"] * bool(there)
    facts += [f"{len(plan.passed_over)} other file{'s' * (len(plan.passed_over) != 1)} passed over"] * bool(
        plan.passed_over
    )
    facts += [f"failed: {listing([each.source for each in failed])}"] * bool(failed)
    notice("; ".join(facts))
    return int(bool(failed))


def _collect(noticed: dict[str, None], texts: Iterable[str]) -> None:
    noticed |= dict.fromkeys(texts)
