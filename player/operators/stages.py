"""Implements the stages around an operator: exposure, fades, wide colours, an HDR display's headroom, and
encoding.

Twin of shaders/lib/display.glsl and engines/cpu/stages.py.
"""

import math
import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from player.colour.display import STANDARD, Display
from player.colour.linear_light import luminance
from player.colour.ratios import CODING_GAMMA
from player.colour.transfer import BT1886_GAMMA, encode, srgb_decode
from player.core.errors import InputError
from player.core.frame import Array
from player.core.settings import Settings
from player.operators.base import Job, Operator
from player.operators.derived import pointwise, shared_value

WIDEST = 2 / 3  # The most negative channel may be this share of the largest. More is noise, not colour.
HIGHLIGHTS_FROM = 0.3  # Below this share of white, a picture is the same on an HDR display.
_MIDDLE_GREY = 0.18


class Headroom(NamedTuple):
    """Says how highlights are blended, in the logarithm, from an operator's picture towards the scene."""

    scene_gain: float  # It takes unexposed light to the picture's scale, so that the mid-tones agree.
    weight: float  # This share of the scene takes its peak to the display's.


class OutputRoute(NamedTuple):
    """Says which stages a picture needs."""

    transfer: str | None  # It codes the result for an SDR display. None leaves a coded result alone.
    gamma: float
    sees_wide: bool  # The operator itself handles colours beyond Rec.709.
    fit: str  # It is clip, keep-hue or compress.
    display: Display

    @property
    def converts(self) -> bool:
        """Whether the result's colours are moved or fitted as light."""
        return self.fit == "compress" or not self.display.standard

    @property
    def wide(self) -> bool:
        """Says whether colours beyond Rec.709 are decoded."""
        return self.converts or self.sees_wide

    @property
    def widens(self) -> bool:
        """Says whether they bypass the operator, and are restored after it."""
        return self.converts and not self.sees_wide

    @property
    def decodes(self) -> bool:
        """Says whether the result is first turned into the light that an SDR display would give."""
        return self.transfer != "srgb" if self.display.hdr else self.converts and self.transfer is None

    @property
    def encoding(self) -> str | None:
        if self.display.hdr:
            return self.display.transfer
        return "srgb" if self.decodes else self.transfer


def output_route(operator: Operator, settings: Settings, display: Display) -> OutputRoute:
    transfer = operator.output_spec.transfer if settings["transfer"] == "auto" else settings["transfer"]
    transfer, gamma = ("power", BT1886_GAMMA) if display.bt1886 else (transfer, settings["gamma"])
    compress = shared_value(operator, settings, "gamut") == "compress"
    return OutputRoute(
        None if operator.output_spec.is_display_coded(settings) else transfer,
        gamma,
        operator.input_spec.wide_gamut,
        "compress" if compress else settings["highlights"],
        display,
    )


def gains(operator: Operator, job: Job) -> tuple[float, float]:
    """Gives the factors on the operator's input and on its result."""
    fade = job.scene.fade if operator.output_spec.cancels_fades else 1.0
    if operator.output_spec.is_display_coded(job.settings):
        fade **= 1 / CODING_GAMMA
    return (1.0, job.exposure * fade) if operator.output_spec.cancels_exposure else (job.exposure, fade)


def to_display(operator: Operator, display: Display) -> Array:
    """Gives the matrix from an operator's light to the display's primaries, with the display's peak at 1."""
    return display.from_rec709 * (1 if operator.output_spec.fills_display else display.white / display.peak)


def headroom_of(operator: Operator, job: Job) -> Headroom | None:
    if not job.display.hdr or operator.output_spec.fills_display:
        return None
    average = job.scene.log_average
    shown = grey_levels(operator, replace(job, display=STANDARD), np.array([average]))
    middle = _MIDDLE_GREY * job.exposure * job.scene.fade if shown is None else float(srgb_decode(shown)[0])
    gain = max(middle, 1e-6) / average
    room, wanted = math.log(job.display.peak / job.display.white), math.log(gain * job.scene.maximum)
    return Headroom(gain, room / max(wanted, room, 1e-6))


def grey_levels(operator: Operator, job: Job, luminances: Array) -> Array | None:
    """Gives the code, 0 to 1, of each grey in cd/m². It gives None if the operator has no one curve."""
    if operator.local or (operator.statistics_spec.own and job.scene.own.size == 0):
        return None
    greys = np.repeat(np.asarray(luminances, np.float64)[None, :, None], 3, axis=-1)
    return luminance(display_values(operator, greys, pointwise(operator, job)))[0]


def operator_input(operator: Operator, light: Array) -> Array:
    return light if operator.input_spec.wide_gamut else np.maximum(light, 0)


def mapped_values(operator: Operator, seen: Array, job: Job) -> Array:
    """Gives the operator's result for unexposed light."""
    before, after = gains(operator, job)
    mapped = operator_input(
        operator, _checked(operator, operator.map(seen * before, job), seen.shape) * after
    )
    if operator.local:
        mapped[luminance(seen) == 0] = 0
    return mapped


def _checked(operator: Operator, result: Any, shape: tuple[int, ...]) -> Array:
    """A user's mistake would otherwise surface far from its cause."""
    with suppress(ValueError):
        if result is not None:
            return np.broadcast_to(result, shape)
    found = f"an array of shape {result.shape}" if isinstance(result, np.ndarray) else type(result).__name__
    file = getattr(sys.modules.get(type(operator).__module__), "__file__", None) or operator.name
    raise InputError(file, f"`map` must return an array of its light's shape, {shape}, not {found}")


def display_values(operator: Operator, light: Array, job: Job, mapped: Array | None = None) -> Array:
    """Converts unexposed light to display-coded values from 0 to 1, as the reference for every engine."""
    route = output_route(operator, job.settings, job.display)
    colours = mapped_values(operator, operator_input(operator, light), job) if mapped is None else mapped
    if route.decodes:
        colours = srgb_decode(encode(colours.clip(0, 1e4), route.transfer, route.gamma))
    if headroom := headroom_of(operator, job):
        colours = _with_headroom(colours, light, headroom)
    if route.widens:
        colours = _widened(colours, light)
    if not job.display.standard:
        colours = colours @ to_display(operator, job.display).T
    fitted = job.display.fit(colours, route.fit)
    codes = job.display.hdr_codes(fitted) if job.display.hdr else encode(fitted, route.encoding, route.gamma)
    return job.display.lut.apply(codes) if job.display.lut else codes


def _largest(colours: Array) -> Array:
    return np.maximum(colours.max(axis=-1, keepdims=True), 1e-20)


def _with_headroom(colours: Array, light: Array, headroom: Headroom) -> Array:
    shown = _largest(colours)
    rise = np.clip((shown - HIGHLIGHTS_FROM) / (1 - HIGHLIGHTS_FROM), 0, 1)
    compression = np.maximum(_largest(light) * headroom.scene_gain / shown, 1)
    return colours * compression ** (headroom.weight * rise * rise * (3 - 2 * rise))


def _widened(colours: Array, light: Array) -> Array:
    """Restores the negative channels that the operator did not get, as far as it kept the colour."""
    spread = colours.max(axis=-1, keepdims=True) - colours.min(axis=-1, keepdims=True)
    return colours + spread * np.clip(light / _largest(light), -WIDEST, 0)
