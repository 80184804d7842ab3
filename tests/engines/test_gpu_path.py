"""The code that real GPUs run: pixel buffers, plain uniforms and GLSL's own functions."""

import ctypes
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from player.colour.transfer import pq_encode
from player.core.frame import ClipInfo, Frame, Layout, Transfer, scaling
from player.engines import create_engine
from player.engines.gl.context import gl_function
from player.engines.gl.readback import Readback
from player.engines.renderer import ClipRenderer
from player.media.stills.radiance import to_rgbe
from player.operators import get_operator, make_settings, names
from tests.engines.test_peak_detection import BT2020, video
from tests.operators.test_every_operator import LIMITS
from tests.tone import REFERENCE, frame_of, options_of, play, scenery

LIGHT = scenery(161, 95)  # odd sides find wrong row alignment


def coded(transfer, bits, step):
    """Any smooth signal will do: both engines get the same one."""
    signal = pq_encode(LIGHT)
    luma = signal @ [0.2627, 0.678, 0.0593]
    chroma = [((signal[..., n] - luma) * 896 + 512)[:: step[1], :: step[0]] for n in (2, 0)]
    planes = [np.ascontiguousarray(plane) * 2.0 ** (bits - 10) for plane in (luma * 876 + 64, *chroma)]
    frame = video(planes, transfer, bits, chroma_step=step, chroma_origin=(0, (step[1] - 1) / 2))
    relative = transfer in (Transfer.SDR, Transfer.LINEAR)
    return replace(frame, to_light=scaling(203)) if relative else frame


LAYOUTS = {
    "float": Frame.from_rgb(LIGHT, scaling(1)),
    "half": Frame.from_rgb((LIGHT / 203).astype(np.float16), scaling(203)),
    "grey": Frame.from_rgb(LIGHT[..., 1], scaling(1)),
    "wide": Frame.from_rgb(LIGHT, BT2020),
    "rgbe": Frame(Layout.RGBE, (to_rgbe(LIGHT),), scaling(1)),
    "pq-420": coded(Transfer.PQ, 10, (2, 2)),
    "hlg-422": coded(Transfer.HLG, 12, (2, 1)),
    "sdr-420": coded(Transfer.SDR, 8, (2, 2)),
    "linear-444": coded(Transfer.LINEAR, 16, (1, 1)),
}


@pytest.fixture(scope="module")
def gpu():
    with closing(create_engine("gl")) as engine:
        engine.software = engine.device.software = False
        yield engine


def assert_matches_reference(engine, frame, operator, **options):
    """Three frames, so that buffers are in flight and adaptation has a history."""
    shaded, exact = (play(e, [frame] * 3, operator, numbers=[2], **options)[0] for e in (engine, REFERENCE))
    difference = np.abs(shaded - exact) * 255 / {8: 255, 16: 65535, 32: 1}[options.get("depth", 8)]
    mean, percentile = LIMITS[get_operator(operator).local]
    assert exact.any() and difference.mean() <= mean and np.percentile(difference, 99) <= percentile, options


def every_pair():
    """The quick run has each operator on one layout, and each layout with several operators."""
    for row, operator in enumerate(names()):
        for column, layout in enumerate(LAYOUTS):
            quick = row % len(LAYOUTS) == column
            yield pytest.param(operator, layout, marks=() if quick else pytest.mark.thorough)


@pytest.mark.parametrize(("operator", "layout"), list(every_pair()))
def test_each_operator_on_each_layout(gpu, operator, layout):
    assert_matches_reference(gpu, LAYOUTS[layout], operator)


@pytest.mark.parametrize("options", [{"depth": 16}, {"depth": 32}, {"size": (99, 50)}, {"size": (200, 131)}])
def test_each_depth_and_resampling(gpu, options):
    assert_matches_reference(gpu, LAYOUTS["pq-420"], "drago", **options)


@pytest.mark.thorough
@pytest.mark.parametrize("operator", names())
def test_each_option(gpu, operator):
    for values in options_of(operator):
        assert_matches_reference(gpu, LAYOUTS["float"], operator, **values)


@pytest.mark.parametrize(
    "operator",
    [name for name in names() if get_operator(name).local or get_operator(name).statistics_spec.own],
)
def test_no_readback_is_waited_for_in_the_step_that_started_it(operator, monkeypatch):
    step, waits = [0], []
    start, result = Readback.__init__, Readback.result

    def started(self, *arguments):
        self.step = step[0]
        start(self, *arguments)

    def collected(self):
        waits.append(self.step == step[0])
        return result(self)

    monkeypatch.setattr(Readback, "__init__", started)
    monkeypatch.setattr(Readback, "result", collected)
    frames = [frame_of(np.pad(scenery(96, 40) * (n + 1), ((7, 7), (0, 0), (0, 0)))) for n in range(6)]
    with closing(create_engine("gl")) as engine:
        engine.device.software = False
        renderer, settings = ClipRenderer(engine, ClipInfo("", 96, 54, 6)), make_settings(operator)
        for step[0] in range(6):
            renderer.observe(step[0], frames[step[0]], settings)
            if (number := step[0] - renderer.lookahead) >= 0:
                renderer.draw(number, frames[number], settings)
    assert waits and not any(waits)


def test_readback_buffers_are_for_reading(gpu):
    pack_buffer, usage_query, stream_read = 0x88EB, 0x8765, 0x88E1
    values, usage = np.arange(6, dtype=np.float32).reshape(2, 3), ctypes.c_int()
    with gpu.device:
        readback = Readback(gpu.device, gpu.device.upload(values))
        bind = gl_function("glBindBuffer", ctypes.c_uint, ctypes.c_uint)
        query = gl_function("glGetBufferParameteriv", ctypes.c_uint, ctypes.c_uint, ctypes.c_void_p)
        bind(pack_buffer, readback._buffer.buffer.glo)
        query(pack_buffer, usage_query, ctypes.byref(usage))
        bind(pack_buffer, 0)
        assert usage.value == stream_read and (readback.result() == values).all()
