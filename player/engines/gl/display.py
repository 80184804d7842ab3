"""Gives the inputs of shaders/lib/display.glsl."""

from functools import lru_cache
from typing import Any

from player.colour import gamut_mapping
from player.colour.transfer import root_terms, toe_of
from player.engines.gl.pool import Pool
from player.operators.base import Job, Operator
from player.operators.stages import gains, headroom_of, output_route, to_display


def display_inputs(pool: Pool, operator: Operator, job: Job) -> dict[str, Any]:
    display = job.display
    route, headroom = output_route(operator, job.settings, display), headroom_of(operator, job)
    before, after = gains(operator, job)
    inputs = {
        **_curve_inputs(route.transfer if display.hdr else route.encoding, route.gamma),
        "input_gain": before,
        "output_gain": after,
        "STAGE_WIDENS": route.widens,
        "STAGE_DECODES": route.decodes,
        "STAGE_KEEP_HUE": route.fit == "keep-hue",
    }
    if route.fit == "compress":
        table = pool.table(display.primaries, gamut_mapping.table(display.primaries))
        inputs |= {"STAGE_COMPRESS": True, "gamut_table": table}
    if not display.standard:
        inputs |= {"STAGE_MATRIX": True, "stage_matrix": to_display(operator, display).T}
    if headroom:
        inputs |= {"STAGE_HEADROOM": True, "stage_headroom": tuple(headroom)}
    if display.hdr:
        inputs |= {
            "STAGE_HDR": True,
            "STAGE_PQ": display.transfer == "pq",
            "stage_peak": display.peak / 10000,
            "stage_hlg": (*display.luminance_weights.tolist(), display.hlg_exponent),
        }
    if lut := display.lut:
        inputs |= {
            "STAGE_LUT": True,
            "stage_lut_shaper": pool.table((lut, "shaper"), lut.shaper[None], smooth=False),
            "stage_lut_table": pool.table((lut, "table"), lut.table, smooth=False),
        }
    return inputs


@lru_cache(8)
def _curve_inputs(transfer: str | None, gamma: float) -> dict[str, Any]:
    (toe, scale), terms = toe_of(transfer, gamma), root_terms(transfer, gamma)
    return {
        **({} if transfer is None else {"ENCODE_POWER" if transfer == "power" else "ENCODE_WITH_TOE": True}),
        "toe": (1 / gamma, 0, 0) if transfer == "power" else toe,
        "shoulder": (scale, 1 - scale),
        "even_terms": terms[::2],
        "odd_terms": terms[1::2],
    }
