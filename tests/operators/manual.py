"""Writes the reference part of docs/operators.md from the operators' declarations."""

from pathlib import Path

from player.core.settings import spell
from player.operators import SHARED_PARAMETERS, get_operator, names
from player.operators.shared import shared_parameter

PAGE = Path(__file__).parents[2] / "docs" / "operators.md"
MARK = "<!-- `make docs` writes the rest of this page from the operators' declarations. -->"


def _table(parameters):
    rows = ["| Parameter | Default | Values | Meaning |", "|---|---|---|---|"]
    for parameter in parameters:
        default = (
            f"{parameter.default:.4g}" if isinstance(parameter.default, float) else spell(parameter.default)
        )
        allowed = f"{parameter.allowed} {parameter.unit}".rstrip()
        allowed = "default, or a name from the config" if len(parameter.words) > 8 else allowed
        rows.append(f"| `{parameter.name}` | {default} | {allowed} | {parameter.help} |")
    return "\n".join(rows)


def _section(operator):
    facts = [
        "Display-coded output."
        if operator.output_spec.transfer is None
        else f"Linear output, `{operator.output_spec.transfer}` transfer.",
        *(["Needs true cd/m²."] if operator.input_spec.absolute else []),
        *(
            f"`{own.name}` defaults to {spell(own.default)}."
            for own in operator.shared_overrides
            if own.default != shared_parameter(own.name).default
        ),
    ]
    yield f"### `{operator.name}`"
    yield f"**{operator.title}.** {operator.paper}{'.' if operator.paper else ''}".rstrip()
    yield " ".join([operator.summary, *facts])
    if operator.parameters:
        yield _table(operator.parameters)
    if operator.departures:
        yield "Departures from the printed formula:"
        yield "\n".join(f"- {departure}" for departure in operator.departures)


def page():
    blocks = [PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK]
    blocks += ["## Parameters of every operator", _table(SHARED_PARAMETERS)]
    for heading, local in (("## Global operators", False), ("## Local operators", True)):
        chosen = [operator for operator in map(get_operator, names()) if operator.local == local]
        blocks += [heading, *(block for operator in chosen for block in _section(operator))]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
