"""Frames to test operators on, and short ways to render them."""

from functools import cache

import numpy as np
import pytest

from player.colour.display import STANDARD
from player.colour.linear_light import luminance, to_light
from player.colour.primaries import from_rec709
from player.colour.ycbcr import ycbcr_to_rgb
from player.core.frame import ClipInfo, Frame, Layout, Signal, Transfer, as_matrix, scaling
from player.core.scene import Scene
from player.core.settings import Kind
from player.engines import create_engine
from player.engines.reference import measure
from player.engines.renderer import ClipRenderer
from player.engines.target import RenderTarget
from player.media import open_clip
from player.operators import Job, get_operator, make_settings, names, parameters_of

REFERENCE = create_engine("reference")
GLOBAL = [name for name in names() if not get_operator(name).local]
LOCAL = [name for name in names() if get_operator(name).local]
PHOTOGRAPHS = [
    "radiance/memorial.hdr",
    "radiance/nave.hdr",
    "radiance/AtriumNight.hdr",
    "radiance/belgium.hdr",
    "radiance/spruit_sunrise_1k.hdr",
    "exr/Desk.exr",
]


def first_and_thorough(cases):
    """Only the first case is part of the quick run."""
    return [cases[0], *(pytest.param(case, marks=pytest.mark.thorough) for case in cases[1:])]


def colour(light):
    light = np.asarray(light, np.float64)
    return np.repeat(light[..., None], 3, axis=-1) if light.ndim == 2 else light


def frame_of(light):
    """From grey or RGB values in cd/m²."""
    return Frame.from_rgb(np.asarray(light), scaling(1))


def video_frame(luma, blue=None, red=None, transfer=Transfer.PQ):
    """From limited-range 10-bit BT.2020 codes, with 4:2:0 chroma. It is grey without that."""
    grey = np.full(luma[::2, ::2].shape, 512)
    planes = tuple(np.rint(grey if each is None else each).astype(np.uint16) for each in (luma, blue, red))
    matrix = ycbcr_to_rgb("bt2020") / [876, 896, 896]
    signal = Signal(
        as_matrix(matrix), tuple((matrix @ [-64, -512, -512]).tolist()), transfer, (2, 2), (0, 0.5)
    )
    return Frame(Layout.VIDEO, planes, as_matrix(np.linalg.inv(from_rec709("bt2020"))), signal)


@cache
def first_frame(path):
    with open_clip(path) as clip:
        return clip.read(clip.info.first_frame)


def photograph(corpus, name):
    return to_light(first_frame(corpus / name))


def scenery(width=160, height=96, seed=1):
    """Four decades of coloured light: smooth shapes, hard edges and a little grain."""
    random = np.random.default_rng(seed)
    y, x = np.mgrid[0:height, 0:width] / max(width, height)
    decades = np.full((height, width), 1.3)
    for _ in range(6):
        decades += 0.2 * np.sin(random.normal(0, 9) * x + random.normal(0, 9) * y + random.uniform(0, 6))
    tint = np.ones((height, width, 3))
    for _ in range(14):
        left, top = random.uniform(-0.1, x.max()), random.uniform(-0.1, y.max())
        patch = (x > left) & (x < left + random.uniform(0.05, 0.3)) & (y > top) & (y < top + 0.15)
        decades[patch] += random.uniform(-0.8, 1.0)
        tint[patch] = random.uniform(0.4, 1.6, 3)
    return tint * 10 ** (decades + random.normal(0, 0.02, decades.shape))[..., None]


def play(
    engine,
    frames,
    operator="drago",
    *,
    numbers=None,
    depth=8,
    size=None,
    info=None,
    target=STANDARD,
    **values,
):
    """RGB pictures of `numbers`, or of every frame, as signed numbers. None among `frames` is faulty."""
    frames = [f if f is None or isinstance(f, Frame) else frame_of(f) for f in frames]
    stored = next(frame for frame in frames if frame).size
    renderer = ClipRenderer(engine, ClipInfo("test", *stored, len(frames), **(info or {})))
    settings = make_settings(operator, values)
    pictures = [
        renderer.render(n, frames.__getitem__, settings, RenderTarget(size, target, depth))
        for n in numbers or range(len(frames))
    ]
    return [picture[..., :3].astype(float if depth == 32 else int) for picture in pictures]


def show(engine, frame, operator="drago", **options):
    return play(engine, [frame], operator, **options)[0]


def analysed(operator, light, **values):
    """The job of a still, with the reference's analysis done."""
    light = colour(light)
    measured = measure(light)
    size = light.shape[1], light.shape[0]
    scene, info = Scene.of(measured), ClipInfo("test", *size)
    job = Job(make_settings(operator, values), scene, info, size, measured)
    analysis = get_operator(operator).analyse(light, job)
    scene = Scene.from_row(np.concatenate([scene.row, analysis.statistics]))
    return Job(job.settings, scene, info, size, measured, analysis.kept)


def mapped(operator, light, **values):
    """The reference's result for a still, before the clamp and the transfer curve."""
    return get_operator(operator).map(colour(light), analysed(operator, light, **values))


def few(words):
    """An OpenColorIO config's long lists do not combine freely, and have tests of their own."""
    return words if len(words) <= 8 else words[:1]


def options_of(operator):
    """Overrides that between them try each switch, word and number of an operator's own."""
    for parameter in get_operator(operator).parameters:
        words = [not parameter.default] if parameter.kind is Kind.SWITCH else list(few(parameter.words))
        if parameter.kind is Kind.NUMBER and parameter.words:
            words.append((parameter.minimum * parameter.maximum) ** 0.5)
        if parameter.kind is Kind.INTEGER:
            words.append(parameter.maximum if parameter.default == parameter.minimum else parameter.minimum)
        yield from ({parameter.name: word} for word in words if word != parameter.default)


def any_settings(operator, fixed=()):
    """A Hypothesis strategy over the whole range of every parameter but the `fixed` ones."""
    from hypothesis import strategies as st

    def values(parameter):
        span = st.floats(parameter.minimum, parameter.maximum) | st.sampled_from(
            [parameter.minimum, parameter.maximum]
        )
        kinds = {
            Kind.NUMBER: span,
            Kind.INTEGER: st.sampled_from(parameter.integers),
            Kind.SWITCH: st.booleans(),
            Kind.POINT: st.tuples(span, span),
            Kind.CHOICE: st.nothing(),
        }
        return st.one_of(kinds[parameter.kind], *map(st.just, few(parameter.words)))

    return st.fixed_dictionaries({p.name: values(p) for p in parameters_of(operator) if p.name not in fixed})


def disturbed(light):
    """A still with 3 % noise, whose top a lamp and then a black object cross: each 0.3 % of the area."""
    random, side = np.random.default_rng(0), round((0.003 * light.shape[0] * light.shape[1]) ** 0.5)
    mean, frames = luminance(light).mean(), []
    for number in range(26):
        frame = light * np.exp(random.normal(0, 0.03, light.shape))
        for first, level in ((2, 300 * mean), (14, 2e-4)):
            if first <= number < first + 7:
                left = (number - first + 1) * (light.shape[1] - side) // 8
                frame[side : 2 * side, left : left + side] = level
        frames.append(frame_of(frame))
    return frames


def largest_jump(engine, frames, operator, **values):
    """Of the lower half's mean, from one frame to the next, in codes."""
    means = [picture[len(picture) // 2 :].mean() for picture in play(engine, frames, operator, **values)]
    return np.abs(np.diff(means)).max()
