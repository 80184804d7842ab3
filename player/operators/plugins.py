"""Loads operators from a user's Python file or an installed package. Only a command line may ask for it."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from typing import NamedTuple

from player.core.errors import HdrplayError, InputError
from player.operators import registry
from player.operators.base import Operator

ENTRY_POINTS = "hdrplay.operators"


class _Plugin(NamedTuple):
    source: bytes
    operators: dict[str, Operator]


_plugins: dict[Path, _Plugin] = {}
_installed: set[str] = set()


def load_plugin(file: Path) -> list[str]:
    """Runs the file, unless it is unchanged since it last ran, and gives the names of its operators.

    A failure is an `InputError` with the line, and leaves the operators as they were.
    """
    path = file.resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(file, f"the plugin cannot be read: {error.strerror}") from error
    earlier = _plugins.get(path)
    if earlier is None or earlier.source != source:
        before = registry.registered()
        others = {name: op for name, op in before.items() if not earlier or name not in earlier.operators}
        registry.restore(others)
        try:
            _plugins[path] = _Plugin(source, _run(path, source, others))
        except BaseException:
            registry.restore(before)
            raise
    return list(_plugins[path].operators)


def _run(path: Path, source: bytes, others: dict[str, Operator]) -> dict[str, Operator]:
    name = f"hdrplay_plugin_{path.stem}"
    # Tracebacks want a loader.
    module = module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(path))))
    module.__file__, sys.modules[module.__name__] = str(path), module
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _located(error, {path}) or InputError(path, f"is not Python: {error}") from error
    added = {name: op for name, op in registry.registered().items() if others.get(name) is not op}
    if not added:
        raise InputError(path, "adds no operator; put @player.register_operator above its class")
    return added


def load_installed() -> list[str]:
    """Loads each entry point (an operator, or a module that registers some), and lists what went wrong."""
    from importlib.metadata import entry_points

    faults = []
    for entry in entry_points(group=ENTRY_POINTS):
        if entry.value in _installed:
            continue
        _installed.add(entry.value)
        try:
            found = entry.load()
            operator = found() if isinstance(found, type) else found
            if isinstance(operator, Operator) and type(registry.registered().get(operator.name)) is not type(
                operator
            ):
                registry.register(operator)
        except Exception as error:
            faults.append(f"the installed plugin {entry.value} is left out: {type(error).__name__}: {error}")
    return faults


def watched_files() -> dict[Path, Path]:
    """Lists each plugin's Python file and its operators' shaders, with the plugin that they belong to."""
    return {
        Path(file): path
        for path, plugin in _plugins.items()
        for file in (path, *(operator.shader for operator in plugin.operators.values()))
        if file is not None
    }


@contextmanager
def blaming_plugins() -> Iterator[None]:
    """Turns an exception in a plugin's code into an `InputError` with its file and line."""
    try:
        yield
    except Exception as error:
        if isinstance(error, HdrplayError) or (located := _located(error, set(_plugins))) is None:
            raise
        raise located from error


def _located(error: BaseException, files: set[Path]) -> InputError | None:
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename:
        places, cause = [*places, (error.filename, error.lineno)], error.msg
    for name, line in reversed(places):
        if Path(name) in files:
            return InputError(
                f"{name}:{line}",
                cause if isinstance(error, HdrplayError) else f"{type(error).__name__}: {cause}",
            )
    return None
