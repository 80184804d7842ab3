"""Puts a render's plan into words: for `--dry-run`, and as notices that say each thing once."""

import json
from collections.abc import Iterable, Sequence

from player.core.escaping import printable
from player.export.plan.accounting import Entry, notices_of
from player.export.plan.planning import Plan, SourcePlan
from player.export.render.outputs import VideoOutput
from player.export.report.result import DiffResult

_LISTED = 40  # One notice has at most so many names. `--dry-run` lists them all.


def listing(names: Sequence[object], most: int = _LISTED) -> str:
    more = f" and {len(names) - most} more" * (len(names) > most)
    return ", ".join(map(str, names[:most])) + more


def passed_over_notices(plan: Plan) -> list[str]:
    by_reason: dict[str, list[object]] = {}
    for path, reason in plan.passed_over.items():
        by_reason.setdefault(reason, []).append(path)
    return [f"passed over {listing(paths)} ({reason})" for reason, paths in by_reason.items()]


def merged_notices(notices: Iterable[tuple[SourcePlan, str]]) -> list[str]:
    """Gives each notice once, with the sources that it is about."""
    subjects: dict[str, dict[str, None]] = {}
    for plan, text in notices:
        name, separator, rest = text.partition(": ")
        is_own_name = separator and any(word.endswith(name) for word in plan.source.words[:1])
        subjects.setdefault(rest if is_own_name else text, {})[str(plan.source)] = None
    return [f"{listing(list(names), 5)}: {text}" for text, names in subjects.items()]


def left_alone_notices(plan: SourcePlan) -> list[str]:
    by_reason: dict[str, list[object]] = {}
    for path, reason in plan.existing.left_alone.items():
        by_reason.setdefault(reason, []).append(path)
    remedy = "so it is left alone; move it away, or use --overwrite in place of --resume"
    return [f"{listing(paths, 5)}: {reason}, {remedy}" for reason, paths in by_reason.items()]


def problems_of(plan: SourcePlan) -> list[str]:
    """Lists what will make the status 1, as far as the plan can tell."""
    output = plan.job.output if plan.job else None
    losses = output.plan.streams.losses if isinstance(output, VideoOutput) else ()
    return [*[str(plan.error)] * bool(plan.error), *left_alone_notices(plan), *losses]


def _action(plan: SourcePlan) -> str:
    if plan.job is None:
        return "fail"
    if plan.is_encoded:
        return "add tracks"
    return "render" if plan.job.numbers else "leave alone" if plan.existing.left_alone else "skip"


def _described(plan: SourcePlan, entry: Entry) -> dict[str, object]:
    output, track = plan.job.output if plan.job else None, entry.item.track
    extents = output.plan.streams.extents.items() if isinstance(output, VideoOutput) else ()
    seconds = [end - start for each, (start, end) in extents if track and each.stream == track.stream]
    return {
        "kind": entry.item.kind,
        "name": entry.item.name,
        "seconds": round(seconds[0], 3) if seconds else None,
        "fate": entry.fate,
        "reason": entry.reason or None,
    }


def plan_as_json(plan: Plan) -> str:
    sources = [
        {
            "source": str(each.source),
            "files": list(map(str, each.inputs)),
            "output": each.request.output,
            "writes": list(map(str, each.to_write)),
            "action": _action(each),
            "frames": len(each.job.numbers) if each.job else 0,
            "items": [_described(each, entry) for entry in each.entries],
            "notices": each.notices,
            "problems": problems_of(each),
        }
        for each in plan.sources
    ]
    passed_over = [{"file": str(path), "reason": reason} for path, reason in plan.passed_over.items()]
    return json.dumps({"version": 1, "sources": sources, "passed_over": passed_over}, indent=2)


def checks_as_json(plan: Plan, is_batch: bool) -> str:
    """A batch gives a list, with a result for each source."""

    def described(each: SourcePlan) -> dict[str, object]:
        if each.job and each.job.check and each.job.check.frames:
            return each.job.check.result(str(each.source), each.notices).as_dict()
        unchecked = DiffResult(str(each.request.check), str(each.source), (), "", each.request.tolerance)
        return unchecked.as_dict() | {"same": False, "summary": str(each.error or "it could not be checked")}

    results = [described(each) for each in plan.sources]
    return json.dumps(results if is_batch else results[0], indent=2)


def plan_as_text(plan: Plan) -> str:
    lines = []
    for each in plan.sources:
        frames = len(each.job.numbers) if each.job else 0
        action = f"render {frames} frame{'s' * (frames != 1)}" if _action(each) == "render" else _action(each)
        lines.append(f"{each.source} -> {each.request.output or 'nothing'}: {action}")
        for entry in each.entries:
            seconds = _described(each, entry)["seconds"]
            length = f", {seconds:.1f} s" if isinstance(seconds, float) else ""
            lines.append(
                f"  {entry.fate:<10} {entry.item.name}{length}" + f": {entry.reason}" * bool(entry.reason)
            )
        accounted = set(notices_of(each.entries))
        lines += [f"  {'note':<10} {text}" for text in each.notices if text not in accounted]
        lines += [f"  {'problem':<10} {text}" for text in problems_of(each)]
    lines += [f"{path}: passed over ({reason})" for path, reason in plan.passed_over.items()]
    return "\n".join(map(printable, lines))
