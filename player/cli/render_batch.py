"""`render` with `{name}` in its output: each source becomes a file of its own."""

import glob
import os
import re
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from player.cli.flags.source import open_options
from player.cli.render_run import Engines, render_one
from player.cli.render_setup import frames_wanted, output_kind
from player.core.atomic import check_outputs
from player.core.errors import HdrplayError, ShaderError, UsageError
from player.export.render.progress import Progress, notice
from player.media import group_sources, open_clip
from player.media.http.url import Url, is_url, without_secrets

PLACEHOLDER = "{name}"
_FRAME_NUMBER = re.compile(r"[._ -]*(#+|%\d*d|\d+)$")


def render_batch(arguments: Namespace) -> int:
    """The exit status: 1 if any source had to be passed over."""
    arguments = _with(arguments, source=[name for word in arguments.source for name in _expanded(word)])
    whole_files = output_kind(_with(arguments, resume=False)) != "pictures"
    tasks = _tasks(arguments, whole_files)
    total = len(tasks)
    if whole_files and arguments.resume:  # a video has its name only once it is complete
        tasks = [_with(task, resume=False) for task in tasks if not os.path.lexists(task.output)]
    sources = [Path(word) for word in arguments.source if not is_url(word)]
    check_outputs([Path(task.output) for task in tasks], sources, arguments.overwrite or arguments.resume)
    finished, failed = total - len(tasks), list[str]()

    def pass_over(task: Namespace, error: HdrplayError) -> None:
        failed.append(source := without_secrets(task.source[0]))
        notice(str(error) if Path(source).name in str(error) else f"{source}: {error}")

    lengths = {}
    for task in tasks:
        try:
            with open_clip(task.source, open_options(task)) as clip:
                lengths[task.output] = len(frames_wanted(task, clip))
        except HdrplayError as error:
            pass_over(task, error)
    with ExitStack() as stack:
        engines, progress = Engines(stack), stack.enter_context(Progress(sum(lengths.values()), "rendering"))
        for task in (task for task in tasks if task.output in lengths):
            end = progress.done + lengths[task.output]
            try:
                render_one(task, engines, progress)
            except ShaderError:  # it would fail for every source, and has a remedy of its own
                raise
            except HdrplayError as error:
                pass_over(task, error)
            progress.done = end
    facts = [f"rendered {len(tasks) - len(failed)} of {total} source{'s' * (total != 1)}"]
    facts += [f"{finished} already there"] * bool(finished)
    facts += [f"failed: {', '.join(failed)}"] * bool(failed)
    notice("; ".join(facts))
    return int(bool(failed))


def _expanded(word: str) -> list[str]:
    """Windows' shells leave `*.mov` to the program."""
    if is_url(word) or os.path.lexists(word) or not re.search(r"[*?]", word):
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207 - the pattern may be absolute


def _tasks(arguments: Namespace, whole_files: bool) -> list[Namespace]:
    """The flags for each source. Two that would write one file are refused."""
    tasks: dict[str, Namespace] = {}
    entries = group_sources(arguments.source)
    others = {flag: str(path) for flag in ("stats", "check") if (path := getattr(arguments, flag))}
    for flag, path in others.items():
        if len(entries) > 1 and PLACEHOLDER not in path:
            raise UsageError(f"with several sources, --{flag} needs {PLACEHOLDER} in it too")
    for entry in entries:
        # In a picture's name these signs would stand for the frame number.
        name = _name_of(entry) if whole_files else re.sub("[#%]", "_", _name_of(entry))
        paths = {flag: Path(path.replace(PLACEHOLDER, name)) for flag, path in others.items()}
        task = _with(arguments, source=entry, output=arguments.output.replace(PLACEHOLDER, name), **paths)
        # Windows and macOS take names that differ only in case for one.
        other = tasks.setdefault(task.output.casefold(), task)
        if other is not task:
            both = " and ".join(without_secrets(each.source[0]) for each in (other, task))
            raise UsageError(f"{both} would both become {task.output}; render them to separate folders")
    return list(tasks.values())


def _name_of(entry: list[str]) -> str:
    """A file's name without its extension, a sequence's without its number, or a folder's."""
    path = Path(Url(entry[0]).name) if is_url(entry[0]) else Path(entry[0]).absolute()
    if not is_url(entry[0]) and path.is_dir():
        return path.resolve().name
    is_sequence = len(entry) > 1 or (not path.exists() and bool(re.search(r"#|%\d*d", path.stem)))
    return (_FRAME_NUMBER.sub("", path.stem) if is_sequence else path.stem) or path.parent.name or "video"


def _with(arguments: Namespace, **changes: object) -> Namespace:
    return Namespace(**{**vars(arguments), **changes})
