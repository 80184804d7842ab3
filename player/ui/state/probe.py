"""The light of one pixel, worked out from the stored frame. It is exact even while a draft is on screen."""

from dataclasses import dataclass, replace

from player.colour.light import luminance, to_light
from player.core.frame import Frame, Vector
from player.ui.state.scales import amount
from player.ui.state.session import Session
from player.ui.state.viewport import Point


@dataclass(frozen=True)
class Probe:
    pixel: tuple[int, int]
    rgb: Vector  # cd/m²
    luminance: float
    displayed: tuple[int, ...]  # 8-bit codes

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Pixel {}, {}".format(*self.pixel), f"{amount(self.luminance)} cd/m²"),
            ("Scene RGB", "   ".join(map(amount, self.rgb))),
            ("Displayed", "   ".join(map(str, self.displayed))),
        ]


def probe_at(session: Session, point: Point) -> Probe | None:
    """The reading at a device pixel of the window, if the picture is there."""
    presenter, area = session.presenter, session.viewport.area
    across, down = session.viewport.to_picture((point[0] + 0.5, point[1] + 0.5))
    if presenter is None or (result := presenter.result) is None or not (0 <= across < 1 and 0 <= down < 1):
        return None
    side = -1 if point[0] >= area.x + area.width * session.view.wipe_at else 0
    shown, (width, height) = result.shown, result.shown.frame.size
    decoding = presenter.renderer.decoding(shown.number, result.request.looks[side])
    x, y = int(across * width), int(down * height)
    coded = result.pictures[side].pixel(int(across * result.size[0]), int(down * result.size[1]))
    displayed = tuple(round(int(code) / 257) for code in coded[:3])
    return Probe((x, y), *light_at(shown.frame, x, y, decoding.prescale, decoding.hlg_peak), displayed)


def light_at(frame: Frame, x: int, y: int, prescale: float, hlg_peak: float) -> tuple[Vector, float]:
    """RGB and luminance in cd/m²."""
    light = to_light(_one_pixel(frame, x, y), prescale, hlg_peak)[0, 0]
    red, green, blue = map(float, light)
    return (red, green, blue), float(luminance(light))


def _one_pixel(frame: Frame, x: int, y: int) -> Frame:
    planes = tuple(plane[y : y + 1, x : x + 1] for plane in frame.planes)
    if frame.signal is None:
        return replace(frame, planes=planes)
    (across, down), (column, row) = frame.signal.chroma_step, frame.signal.chroma_origin
    left, top = max(x // across - 1, 0), max(y // down - 1, 0)  # chroma is interpolated from its neighbours
    chroma = (plane[top : top + 3, left : left + 3] for plane in frame.planes[1:])
    signal = replace(frame.signal, chroma_origin=(column + left * across - x, row + top * down - y))
    return replace(frame, planes=(planes[0], *chroma), signal=signal)
