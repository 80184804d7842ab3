"""Applies a display and view of an OpenColorIO config."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from player.colour import ocio
from player.colour.linear_light import luminance
from player.core.frame import REFERENCE_WHITE, Array
from player.core.settings import Parameter
from player.operators.base import Job, Operator
from player.operators.gpu import Generated, Gpu
from player.operators.specs import InputSpec, OutputSpec, StatisticsSpec

_LARGEST = 65504.0  # This is the largest half float, which is as far as configs are tried.


class Ocio(Operator):
    name = "ocio"
    title = "OpenColorIO view"
    summary = (
        "Shows a display and view of `$OCIO`, or else of the built-in ACES studio config. A stored 1.0 is "
        "scene-linear 1.0, and exposure comes before the view. It needs the `ocio` extra."
    )
    input_spec = InputSpec(absolute=True, wide_gamut=True)
    statistics_spec = StatisticsSpec(sampled=True)
    output_spec = OutputSpec(transfer=None, final=lambda settings: settings["display"] != "default")

    @property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        return (
            Parameter.choice(
                "display",
                ("default", *ocio.displays()),
                "One that is named gets its own codes, whatever the target.",
            ),
            Parameter.choice("view", ("default", *ocio.views()), "One of that display's views."),
            Parameter.choice("look", ("default", *ocio.looks()), "A look takes the place of the view's own."),
        )

    def lacks(self) -> str | None:
        return None if ocio.is_installed() else ocio.NOT_INSTALLED

    def map(self, light: Array, job: Job) -> Array:
        grey = luminance(light)[..., None]
        colour = (grey + job["saturation"] * (light - grey)) / _scene_white(job)
        return np.nan_to_num(ocio.processed(_processor(job), colour.clip(-_LARGEST, _LARGEST))).astype(float)

    def shader_inputs(self, gpu: Gpu, job: Job) -> Mapping[str, Any]:
        shader = ocio.shader_of(_processor(job))
        tables = {
            name: gpu.table((shader.identity, name), values, smooth)
            for name, (values, smooth) in shader.tables.items()
        }
        return {
            **tables,
            "generated": Generated("OpenColorIO", shader.text),
            "per_stored_white": 1 / _scene_white(job),
        }


def _processor(job: Job) -> Any:
    return ocio.view_processor(
        ocio.config_name(),
        *(None if job[name] == "default" else job[name] for name in ("display", "view", "look")),
    )


def _scene_white(job: Job) -> float:
    """A file that stores cd/m², as the demo and XYZE files do, would be eight stops too bright."""
    return REFERENCE_WHITE if math.isclose(job.stored_white, 1, rel_tol=1e-3) else job.stored_white
