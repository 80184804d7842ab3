"""Makes the one self-contained page of `--report`."""

import base64
import html
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from string import Template

import numpy as np

from player.core.escaping import printable
from player.core.frame import Array, Size
from player.export.report.result import DiffResult, FrameResult

WIPES = 4  # So many of the worst frames are shown.
LARGEST_PICTURE = 1280  # With so many pixels a side, the page stays near 10 MB.
_TALLEST_WIPE = 720  # CSS pixels
_CHART_HEIGHT = 100
_HEADROOM = 1.1  # The chart reaches this far above its highest value.


@dataclass(frozen=True)
class Wipe:
    frame: FrameResult
    size: Size  # The worst pixel's position is counted in this size.
    a: Array  # These are display codes.
    b: Array


def page_of(result: DiffResult, wipes: Sequence[Wipe]) -> str:
    template = Template(Path(__file__).with_name("page.html").read_text("utf-8"))
    rows = "".join(
        f"<tr><td>{frame.number}<td>{each.kind}<td>{_text(each.message)}"
        for frame in result.frames
        for each in frame.failures
    )
    return template.substitute(
        verdict="Same" if result.same else "Different",
        summary=_text(result.summary),
        a=_text(result.a),
        b=_text(result.b),
        notices="".join(f"<p class=dim>{_text(notice)}</p>" for notice in result.notices),
        measure=_text(result.measure.capitalize().replace("hdr-flip", "HDR-FLIP")),
        chart=_chart(result),
        wipes="<h2>The worst frames</h2>" * bool(wipes) + "".join(map(_figure, wipes)),
        failures=f"<h2>Every failure</h2><table><tr><th>Frame<th>Kind<th>Detail{rows}</table>" * bool(rows),
    )


def _text(text: str) -> str:
    return html.escape(printable(text))


def _chart(result: DiffResult) -> str:
    """Each frame has a bar. One that fails has a tinted column too, as its fault may have no size."""
    top = _HEADROOM * max(result.tolerance, *(frame.error or 0 for frame in result.frames)) or 1.0
    shapes = []
    for place, frame in enumerate(result.frames):
        height = _CHART_HEIGHT * (frame.error or 0) / top
        label = "not compared" if frame.error is None else f"{frame.error:.3g}"
        shapes.append(
            f'<g class="{"fail" if frame.failures else "pass"}"><title>frame {frame.number}: {label}</title>'
            f'<rect class="column" x="{place}" width="1" height="{_CHART_HEIGHT}"/>'
            f'<rect x="{place}.1" y="{_CHART_HEIGHT - height:.2f}" width=".8" height="{height:.2f}"/></g>'
        )
    level, count = _CHART_HEIGHT * (1 - result.tolerance / top), len(result.frames)
    return (
        f"<div class=axis><span>{top:.3g}</span><span>0</span></div>"
        f'<svg viewBox="0 0 {count} {_CHART_HEIGHT}" preserveAspectRatio="none">{"".join(shapes)}'
        f'<line x2="{count}" y1="{level:.2f}" y2="{level:.2f}"/></svg>'
        f"<div class=range><span>frame {result.frames[0].number}</span>"
        f"<span>dashed: the tolerance, {result.tolerance:g}</span>"
        f"<span>{result.frames[-1].number}</span></div>"
    )


def _figure(wipe: Wipe) -> str:
    frame, (width, height) = wipe.frame, wipe.size
    places = {(each.x, each.y) for each in frame.failures if each.x is not None and each.y is not None}
    rings = "".join(
        f'<i style="left:{(x + 0.5) / width:.3%};top:{(y + 0.5) / height:.3%}"></i>'
        for x, y in sorted(places)
        if 0 <= x < width and 0 <= y < height
    )
    lines = "".join(f"<li>{_text(each.message)}" for each in frame.failures) or "<li>within the tolerance"
    return (
        f'<h3>Frame {frame.number}</h3><figure style="max-width:{_TALLEST_WIPE * width // height}px">'
        f'<img alt="B" src="{_data_url(wipe.b)}"><img alt="A" class=a src="{_data_url(wipe.a)}">'
        f"<hr>{rings}<b>A</b><b class=b>B</b>"
        f'<input type=range min=0 max=100 step=any value=50 aria-label="Wipe"></figure><ul>{lines}</ul>'
    )


def _data_url(pixels: Array) -> str:
    from PIL import Image

    codes = pixels[..., :3] if pixels.dtype == np.uint8 else np.rint(pixels[..., :3] / 257).astype(np.uint8)
    image, file = Image.fromarray(np.ascontiguousarray(codes)), io.BytesIO()
    image.thumbnail((LARGEST_PICTURE, LARGEST_PICTURE))
    image.save(file, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
