"""Subclasses of `Operator` that use its earlier attributes and methods give the pictures that they did."""

from typing import ClassVar

import numpy as np
import pytest

import player
from player.colour.display import Display
from player.operators import registry
from player.operators.base import Analysis, Finding
from tests.tone import REFERENCE, frame_of, play, scenery

SOFT = player.Parameter.switch("soft", True, "")


class Probe(player.Operator):
    """Its picture depends on all that the engine may tell or give it."""

    name = "probe"
    parameters = (SOFT,)

    def analyse(self, light, job) -> Finding:
        return Analysis(statistics=np.array([np.log(np.abs(light).mean() * job.scene.mean * job.exposure)]))

    def map(self, light, job):
        own = np.exp(job.scene.own[0] / 4) if job.scene.own.size else 1
        knee = own * (job.scene.log_average * job.scene.maximum) ** 0.3 * (1 + job["soft"])
        return np.abs(light) / (np.abs(light) + knee)


class Overrides(Probe):
    local = True
    own_statistics = True

    def reduction_factor(self, settings, size):
        return 2 * super().reduction_factor(settings, size)

    def is_robust(self, settings, info):
        return not super().is_robust(settings, info)

    def shared_value(self, settings, name):
        return 2 if name == "reduction" else super().shared_value(settings, name)

    def is_coded(self, settings):
        return not super().is_coded(settings)

    def steadied(self, rows):
        return super().steadied(rows) - 1


class PerInstance(Probe):
    defaults: ClassVar = {"exposure": 1.0}

    def __init__(self):
        self.cancels_exposure = True

    @property
    def transfer(self):
        return "power"


def with_attributes(**attributes):
    return type("Variant", (Probe,), attributes)


HDR = {"target": Display.of("pq")}
# The mean 16-bit code of the last frame, as commit 1c9822e renders it.
CASES = {
    "plain": (Probe, {}, 41465.68),
    "plain on HDR": (Probe, HDR, 31174.57),
    "transfer": (with_attributes(transfer=None), {}, 28635.37),
    "own_statistics": (with_attributes(own_statistics=True), {}, 24084.25),
    "reads_scene": (with_attributes(own_statistics=True, reads_scene=False), {}, 32910.82),
    "needs_robust": (with_attributes(needs_robust=True), {}, 40458.63),
    "sees_wide": (with_attributes(sees_wide=True), {}, 44251.76),
    "fills_display": (with_attributes(fills_display=True), HDR, 39363.59),
    "spatial": (with_attributes(spatial=("soft",)), HDR, 31397.55),
    "cancels_fades": (with_attributes(cancels_fades=True), {"adapt_floor": 100, "prescale": 0.01}, 294.92),
    "encodes_itself": (with_attributes(encodes_itself=lambda self, settings: True), HDR, 41465.68),
    "point_of_fixation": (
        with_attributes(point_of_fixation=lambda self, settings: ((0.2, 0.2), 0.05)),
        {},
        40918.34,
    ),
    "overridden methods": (Overrides, {}, 11508.96),
    "instance attribute and property": (PerInstance, {}, 51994.29),
}


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_operators", lambda known=registry.registered(): known)  # noqa: B008


def mean_code(operator, options):
    player.register_operator(operator)
    light = scenery(48, 32)
    light[:8, :, 2] *= -0.2
    frames = [frame_of(light * gain) for gain in (1, 3, 2)]
    return play(REFERENCE, frames, "probe", numbers=[2], depth=16, **options)[0].mean()


@pytest.mark.parametrize("case", CASES)
def test_an_earlier_subclass_keeps_its_picture(case):
    operator, options, expected = CASES[case]
    assert mean_code(operator, options) == pytest.approx(expected, abs=0.01)


def test_the_earlier_names_that_do_not_show_in_a_small_picture_reach_the_specs():
    attributes = {"every_pixel": False, "takes_version": True, "absolute": True, "late_name": True}
    attributes |= {"analysis_reads": ("exposure",), "analysis_ignores": ("soft",)}
    operator = player.register_operator(with_attributes(**attributes)())
    assert (
        operator.statistics_spec.sampled and operator.input_spec.gain_mapped and operator.input_spec.absolute
    )
    stages = {parameter.name: parameter.stage for parameter in registry.parameters_of("probe")}
    assert (stages["exposure"], stages["soft"], stages["gamma"]) == ("analysis", "map", "map")
    player.register_operator(Probe)
    with pytest.raises(player.UsageError, match="already"):
        player.register_operator(Probe)
