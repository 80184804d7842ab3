"""Implements `hdrplay operators`: lists the operators, or explains one."""

from __future__ import annotations

import json
import shutil
import textwrap
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from player.cli.flags.tone import add_plugin_argument
from player.core.settings import Kind, Parameter, spell

if TYPE_CHECKING:
    from player.operators import Operator


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", type=str.lower, metavar="NAME", help="the operator to explain")
    parser.add_argument("--json", action="store_true", help="print a JSON list, with every parameter")
    add_plugin_argument(parser)


def run(arguments: Namespace) -> int:
    from player.operators import get_operator, names

    chosen = [get_operator(name) for name in ([arguments.name] if arguments.name else names())]
    if arguments.json:
        print(json.dumps([_as_json(operator) for operator in chosen], indent=2))
    else:
        print("\n".join(_explained(chosen[0]) if arguments.name else _listed(chosen)))
    return 0


def _listed(operators: list[Operator]) -> list[str]:
    lines = []
    for heading, local in (("Global operators:", False), ("Local operators:", True)):
        lines += [heading, *(f"  {o.name:<20}{o.title}" for o in operators if o.local == local), ""]
    return [*lines, "`hdrplay operators NAME` explains one and lists its parameters."]


def _explained(operator: Operator) -> list[str]:
    from player.operators import parameters_of

    lines = [f"{operator.name}: {operator.title}", *_wrapped(operator.paper), "", *_wrapped(operator.summary)]
    parameters = parameters_of(operator.name)
    own = len(operator.parameters)
    for heading, group in (
        ("Parameters, set with --set NAME=VALUE:", parameters[:own]),
        ("Parameters that every operator takes:", parameters[own:]),
    ):
        lines += ["", heading] if group else []
        for parameter in group:
            allowed = f"{parameter.allowed} {parameter.unit}".rstrip()
            lines += [
                f"  {parameter.name}={spell(parameter.default)}  ({allowed})",
                *_wrapped(parameter.help, "      "),
            ]
    if operator.departures:
        lines += ["", "Departures from the printed formula:"]
        lines += [line for departure in operator.departures for line in _wrapped(departure, "  - ")]
    return lines


def _wrapped(text: str, lead: str = "") -> list[str]:
    width = min(max(shutil.get_terminal_size().columns, 40), 100)
    return textwrap.wrap(text, width, initial_indent=lead, subsequent_indent=" " * len(lead))


def _as_json(operator: Operator) -> dict[str, object]:
    from player.operators import parameters_of

    return {
        "name": operator.name,
        "title": operator.title,
        "paper": operator.paper,
        "summary": operator.summary,
        "local": operator.local,
        "parameters": [_parameter_as_json(parameter) for parameter in parameters_of(operator.name)],
    }


def _parameter_as_json(parameter: Parameter) -> dict[str, object]:
    ranged = parameter.kind not in (Kind.SWITCH, Kind.CHOICE)
    return {
        "name": parameter.name,
        "kind": parameter.kind.value,
        "default": parameter.default,
        **({"minimum": parameter.minimum, "maximum": parameter.maximum} if ranged else {}),
        "words": parameter.words,
        "unit": parameter.unit,
        "help": parameter.help,
    }
