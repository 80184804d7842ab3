"""Kernel code for the output stages. Twin of player/operators/stages.py."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from player.colour.transfer import root_terms, toe_of
from player.core.native import Code, Inputs, Value
from player.core.native.maths import clip, dot, exp2, log2, maximum, minimum, polynomial, power, sqrt, where
from player.engines.cpu.decode import Colour, luminance, srgb_decode
from player.engines.cpu.gamut_mapping import compressed, gamut_inputs
from player.engines.cpu.lut3d import looked_up, lut_inputs
from player.engines.reference import PIXEL_TYPES
from player.operators.base import Job, Operator
from player.operators.stages import HIGHLIGHTS_FROM, WIDEST, headroom_of, output_route, to_display


@dataclass(frozen=True)
class Stages:
    curve: str | None  # It encodes for an SDR display.
    decodes: bool
    headroom: bool
    sees_wide: bool
    widens: bool
    matrix: bool
    fit: str
    hdr: str | None
    depth: int
    lut: bool

    def codes(self, code: Code, mapped: Colour, light: Colour) -> Colour:
        codes = self._for_display(code, mapped, light)
        return looked_up(code, codes) if self.lut else codes

    def _for_display(self, code: Code, mapped: Colour, light: Colour) -> Colour:
        if self.decodes:
            mapped = [clip(channel, 0, 1e4) for channel in mapped]
            mapped = [
                srgb_decode(self._encoded(code, channel) if self.hdr else channel) for channel in mapped
            ]
        if self.headroom:
            mapped = _with_headroom(code, mapped, light)
        if self.widens:
            spread, per_largest = maximum(*mapped) - minimum(*mapped), 1 / maximum(*light, 1e-20)
            mapped = [
                c + spread * clip(own * per_largest, -WIDEST, 0) for c, own in zip(mapped, light, strict=True)
            ]
        if self.matrix:
            mapped = [dot(row, mapped) for row in code.matrix("to_display")]
        if self.fit == "compress":
            fitted = compressed(code, mapped)
        else:
            mapped = [maximum(channel, 0) for channel in mapped] if self.widens or self.sees_wide else mapped
            fitted = [
                minimum(channel, 1) for channel in (_keep_hue(mapped) if self.fit == "keep-hue" else mapped)
            ]
        if self.hdr == "pq":
            return [_pq(channel * code["peak"]) for channel in fitted]
        return _hlg(code, fitted) if self.hdr else [self._encoded(code, channel) for channel in fitted]

    def _encoded(self, code: Code, linear: Value) -> Value:
        exponent, start, slope, scale = code.numbers("toe", 4)
        if self.curve in (None, "power"):
            return linear if self.curve is None else power(linear, exponent)
        if self.depth == 8 and not self.hdr:  # The polynomial holds only up to white.
            beyond = polynomial(sqrt(sqrt(linear)), code.numbers("root_terms", 7))
        else:
            beyond = scale * power(linear, exponent) + (1 - scale)
        return where(linear <= start, slope * linear, beyond)

    def store(self, code: Code, y: Value, x: Value, codes: Colour) -> None:
        if self.depth == 32:
            words = [minimum(channel, 1).bits() for channel in (*codes, code.vector(1))]
        elif self.depth == 16:
            red, green, blue = ((minimum(channel, 1) * 65535 + 0.5).integers() for channel in codes)
            words = [red | green << 16, blue | -1 << 16]
        else:
            red, green, blue = ((channel * 255 + 0.5).integers() for channel in codes)
            words = [red | green << 8 | blue << 16 | -1 << 24]
        row = code.array("pixels", np.dtype(PIXEL_TYPES[self.depth]).name).row(y)
        with code.together():  # It is longer than a vector, and so cannot be handed on.
            row.after(4 * x, "uint32")[0] = interleaved(words)


def stages_of(operator: Operator, job: Job, depth: int) -> tuple[Stages, Inputs]:
    display = job.display
    route, headroom = output_route(operator, job.settings, display), headroom_of(operator, job)
    curve, gamma = route.transfer if display.hdr else route.encoding, route.gamma
    toe, scale = toe_of(curve, gamma)
    inputs: Inputs = {
        "toe": (1 / gamma, 0, 0, 1) if curve == "power" else (*toe, scale),
        "root_terms": root_terms(curve, gamma),
        "headroom": headroom or (),
    }
    if route.fit == "compress":
        inputs |= gamut_inputs(display.primaries)
    if not display.standard:
        inputs |= {
            "to_display": to_display(operator, display).ravel().tolist(),
            "peak": display.peak / 10000,
            "hlg_out": (*display.luminance_weights.tolist(), display.hlg_exponent),
        }
    if display.lut:
        inputs |= lut_inputs(display.lut)
    hdr = display.transfer if display.hdr else None
    return Stages(
        curve,
        route.decodes,
        bool(headroom),
        route.sees_wide,
        route.widens,
        not display.standard,
        route.fit,
        hdr,
        depth,
        display.lut is not None,
    ), inputs


def interleaved(vectors: Sequence[Value]) -> Value:
    if len(vectors) == 1:
        return vectors[0]
    first, second = interleaved(vectors[::2]), interleaved(vectors[1::2])
    lanes = first.kind.lanes
    return first.shuffled([index // 2 + index % 2 * lanes for index in range(2 * lanes)], second)


def _with_headroom(code: Code, mapped: Colour, light: Colour) -> Colour:
    (scene_gain, weight), shown = code.numbers("headroom", 2), maximum(*mapped, 1e-20)
    rise = clip((shown - HIGHLIGHTS_FROM) / (1 - HIGHLIGHTS_FROM), 0, 1)
    gain = power(clip(maximum(*light) * scene_gain / shown, 1, 1e30), weight * rise * rise * (3 - 2 * rise))
    return [channel * gain for channel in mapped]


def _keep_hue(colour: Colour) -> Colour:
    grey, largest = minimum(luminance(colour), 1), maximum(*colour)
    share = where(largest > 1, (1 - grey) / maximum(largest - grey, 1e-6), 1)
    return [maximum(grey + share * (channel - grey), 0) for channel in colour]


def _pq(light: Value) -> Value:
    # Written as 1 less a small part, since the last power magnifies rounding 79 times.
    y = power(light, 0.1593017578125)
    part = 0.1640625 * (1 - y) / (1 + 18.6875 * y)
    z = part / (2 - part)
    return exp2(-2 * 78.84375 / np.log(2) * z * polynomial(z * z, (1, 1 / 3, 1 / 5)))


def _hlg(code: Code, fitted: Colour) -> Colour:
    *weights, exponent = code.numbers("hlg_out", 4)
    gain = power(maximum(dot(weights, fitted), 1e-12), exponent)
    scene = [minimum(channel * gain, 1) for channel in fitted]
    upper = [
        0.17883277 * np.log(2) * log2(maximum(12 * light - 0.28466892, 0.1)) + 0.55991073 for light in scene
    ]
    return [where(light <= 1 / 12, sqrt(3 * light), high) for light, high in zip(scene, upper, strict=True)]
