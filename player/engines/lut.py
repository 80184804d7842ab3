"""Bakes a global operator, adapted to one frame, into a 3D look-up table in the .cube format."""

import io
import math
from typing import NamedTuple

import numpy as np

from player.colour import lut3d, ocio
from player.colour.primaries import from_rec709
from player.core.errors import UsageError
from player.core.frame import REFERENCE_WHITE, Array, Frame, Layout, Signal, Transfer, as_matrix, scaling
from player.core.settings import Settings
from player.engines.renderer import ClipRenderer
from player.engines.target import FULL_SIZE, RenderTarget
from player.operators import get_operator
from player.operators.base import Job
from player.operators.derived import pointwise, spatial_parameters
from player.operators.stages import display_values

POINTS = 65
_ACESCCT_RANGE = 0.001, 222.0  # Below the first stored value, its toe has too few points.


class Lut(NamedTuple):
    text: str
    notices: list[str]  # They say what its input is, and what it leaves out.


def require_global(settings: Settings) -> None:
    if get_operator(settings.operator).local:
        raise UsageError(
            f"{settings.operator} is a local operator: a pixel's result depends on its neighbours, and a LUT "
            "sees only its colour. Choose a global one, such as film, drago or photographic"
        )


def bake_lut(
    renderer: ClipRenderer,
    number: int,
    frame: Frame,
    settings: Settings,
    points: int = POINTS,
    coding: str | None = None,
    target: RenderTarget = FULL_SIZE,
) -> Lut:
    """The frames that the renderer is `missing` should have been observed. `coding` is for linear sources."""
    require_global(settings)
    operator, job = get_operator(settings.operator), renderer.job(number, frame, settings, target)
    if operator.statistics_spec.own and not job.scene.own.size:
        raise UsageError(f"frame {number} is black, so there is nothing to adapt to; choose another")
    if job.info.gain_map and operator.input_spec.gain_mapped:
        raise UsageError(
            f"{operator.name} follows the picture's gain map, and a LUT sees only a pixel's colour. "
            "Choose an operator that works on its HDR light, such as film"
        )
    signals = lut3d.lattice(points).reshape(-1, points, 3)
    decoding = renderer.decoding(number, settings, target)
    lattice, meaning = _lattice(signals, frame, job, decoding.prescale, coding)
    codes = display_values(operator, decoding._replace(wide=True).light_of(lattice), pointwise(operator, job))

    left_out = [name for name in spatial_parameters(operator) if job[name]]
    notices = [f"the LUT's input is {meaning}"]
    notices += [
        f"{operator.name} is baked without its `{name}`, which looks at a pixel's neighbours"
        for name in left_out
    ]
    display = target.display
    text = io.StringIO()
    text.write(f'TITLE "hdrplay {operator.name}, frame {number}"\n')
    text.writelines(
        f"# {line}\n" for line in (*notices, f"its output is {display.transfer}, {display.primaries}")
    )
    text.write(f"LUT_3D_SIZE {points}\n")
    text.write("%.6f %.6f %.6f\n" * points**3 % tuple(codes.clip(0, 1).ravel().tolist()))
    return Lut(text.getvalue(), notices)


def _lattice(
    signals: Array, frame: Frame, job: Job, prescale: float, coding: str | None
) -> tuple[Frame, str]:
    """Makes a frame that holds each point's colour, and says in words what the points are."""
    transfer, space = job.info.transfer, job.info.colourspace
    if space is not None and not _is_linear(space):
        if coding is not None:
            raise UsageError(f"{space} is a coding itself, and is the LUT's input; leave out --coding")
        return _converted(signals, space), f"the source's {space} signal as R'G'B' from 0 to 1"
    if coding is None and transfer in (Transfer.PQ, Transfer.HLG, Transfer.SDR):
        own = frame.signal is not None and frame.signal.transfer is transfer and not frame.signal.cones
        matrix = frame.to_light if own else as_matrix(np.linalg.inv(from_rec709("bt2020")))
        if own or transfer is not Transfer.SDR:
            signal = Signal(scaling(1), (0.0, 0.0, 0.0), transfer)
            primaries = "its own" if own else "BT.2020"
            words = f"the source's {transfer.name} signal as full-range R'G'B', in {primaries} primaries"
            return Frame(Layout.VIDEO, tuple(np.moveaxis(signals, -1, 0)), matrix, signal), words
    assert job.measured is not None
    darkest, brightest = (level / job.stored_white / prescale for level in (job.scene.low, job.scene.maximum))
    fits = _ACESCCT_RANGE[0] < darkest and brightest < _ACESCCT_RANGE[1]
    if coding == "acescct" or (coding is None and fits):
        stored = np.where(
            signals > 0.155251141552511,
            np.exp2(signals * 17.52 - 9.72),
            (signals - 0.0729055341958355) / 10.5402377416545,
        )
        stored, words = stored.clip(0), "the ACEScct curve of the stored values"
    else:
        low, high = math.floor(math.log2(darkest)) - 2, math.ceil(math.log2(brightest)) + 2
        stored = np.exp2(low + signals * (high - low)) - 2.0**low
        words = f"(log2(x + 2^{low}) - ({low})) / {high - low} of each stored value x"
    if space is not None:
        return _converted(stored, space), f"{words}, in {space}"
    linear = Frame.from_rgb(stored, frame.to_light if frame.signal is None else scaling(job.stored_white))
    return linear, f"{words}, in {'the source' if frame.signal is None else 'Rec.709'}'s primaries"


def _converted(values: Array, space: str) -> Frame:
    return Frame.from_rgb(ocio.processed(ocio.to_rec709(space), values), scaling(REFERENCE_WHITE))


def _is_linear(space: str) -> bool:
    dim, bright = ocio.processed(ocio.to_rec709(space), np.array([[0.125] * 3, [0.5] * 3]))
    return bool(np.allclose(4 * dim, bright, rtol=0.01))
