"""Implements `hdrplay doctor`: what this machine has, and whether hdrplay works on it."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

from player.cli.flags.engine import add_device_argument
from player.cli.flags.tone import operator_names
from player.core.errors import GraphicsError
from player.core.escaping import printable

if TYPE_CHECKING:
    from player.cli.diagnostics import CheckResult


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "The status is 1 if any check fails."
    parser.add_argument("--operators", metavar="A,B,...", help="check only these")
    add_device_argument(parser)


def run(arguments: Namespace) -> int:
    from player.cli.diagnostics import CheckResult, rendering, system
    from player.engines import create_engine

    operators = operator_names(arguments.operators or "all")
    faults = _section("Software", system.software)
    with ExitStack() as stack:
        try:
            engine = stack.enter_context(closing(create_engine("gl", arguments.device)))
        except GraphicsError as error:
            missing = CheckResult("OpenGL", f"{error}. `render` uses the cpu engine meanwhile", failed=True)
            faults += _section("GPU", lambda: [missing])
            engine = stack.enter_context(closing(create_engine("cpu")))
        else:
            faults += _section("GPU", lambda: system.gpu(engine))
            faults += _section(
                "Shaders against the reference, in 8-bit codes", lambda: rendering.shaders(engine, operators)
            )
        faults += _section(
            f"10-bit PQ frames on the {engine.name} engine, without decoding",
            lambda: rendering.speeds(engine),
        )
    faults += _section("Display", system.display)
    faults += _section("Hardware decoding", system.hardware_decoding)
    faults += _section("Hardware encoding", system.hardware_encoding)
    faults += _section("Audio", system.audio)
    print(f"Checks that failed: {faults}." if faults else "No check failed.")
    return 1 if faults else 0


def _section(title: str, findings: Callable[[], Iterable["CheckResult"]]) -> int:
    """Prints each line as it comes, so that a driver's crash shows where it was. It counts the faults."""
    print(title, flush=True)
    faults = 0
    try:
        for name, text, failed in findings():
            faults += failed
            print(f"  {name:<20}{'FAILED: ' * failed}{_anonymous(text)}", flush=True)
    except BrokenPipeError:
        raise
    except Exception as error:
        faults += 1
        print(f"  FAILED: {type(error).__name__}: {_anonymous(str(error))}")
    print()
    return faults


def _anonymous(text: str) -> str:
    home = os.path.expanduser("~")  # noqa: PTH111 - this one does not raise where there is no home
    return printable(text.replace(home, "~") if len(home) > 1 else text)
