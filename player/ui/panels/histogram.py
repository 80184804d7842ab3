"""Draws the histogram of log luminance, with the tone curve and the adaptation level over it."""

from slimgui import imgui, implot

from player.engines.locking import lock_strength
from player.ui.inspector.histogram import HistogramData, histogram_of
from player.ui.inspector.pixel_probe import PixelProbe
from player.ui.panels import text, theme, widgets
from player.ui.session import number_format
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_HEIGHT = 70
_AXIS_HEIGHT = 18
_BARE = implot.PlotFlags.CANVAS_ONLY | implot.PlotFlags.NO_INPUTS | implot.PlotFlags.NO_FRAME


def build(session: Session, probe: PixelProbe | None) -> None:
    area = widgets.row(_HEIGHT + 2 * _AXIS_HEIGHT)
    if not imgui.is_rect_visible(area[:2], (area.right, area.bottom)):
        return
    plot = area._replace(height=_HEIGHT)
    widgets.fill(plot, theme.WELL, 0)
    if session.result is None:
        return
    histogram = histogram_of(session.result, session.playback.segment)
    with widgets.placed(plot):
        _plot(histogram, plot, probe)
    with text.font(theme.SMALL_SIZE):
        _axis(histogram, Rect(area.x, plot.bottom, area.width, _AXIS_HEIGHT))
        y = area.bottom - _AXIS_HEIGHT / 2 + 1
        locked = session.tuning.settings.lock is not None
        state = "Locked" if lock_strength(session.tuning.present) == 1 else "Adapted"
        text.put(
            f"{state} to {number_format.amount(histogram.adaptation)} cd/m²", (area.x + 30, y), theme.COOL
        )
        if histogram.curve is None:
            text.put("No single curve", (area.right, y), theme.MUTED, 1)
        else:
            text.put("Tone curve", (area.right, y), theme.ACCENT, 1)
    padlock = Rect(area.x, area.bottom - _AXIS_HEIGHT - 1, 26, _AXIS_HEIGHT + 3)
    # Of two controls that overlap, the first takes the mouse.
    widgets.hit_area("histogram", Rect(padlock.right, plot.bottom, area.right - padlock.right, _AXIS_HEIGHT))
    _explain()
    widgets.command_button(session, "lock", padlock, "lock" if locked else "unlocked", raised=True)


def _explain() -> None:
    body = "How much of the frame has each luminance, in cd/m². The curve gives the level displayed for it."
    widgets.tooltip("Histogram", body)


def _plot(histogram: HistogramData, area: Rect, probe: PixelProbe | None) -> None:
    if not implot.begin_plot("##histogram", area[2:], _BARE):
        return
    implot.setup_axes(None, None, implot.AxisFlags.NO_DECORATIONS, implot.AxisFlags.NO_DECORATIONS)
    implot.setup_axes_limits(histogram.decades[0], histogram.decades[-1], 0, 1.04, implot.Cond.ALWAYS)
    implot.plot_inf_lines(
        "decades", histogram.marks(*histogram.decades[1:-1]), implot.PlotSpec(line_color=theme.RAISED)
    )
    implot.plot_shaded(
        "pixels",
        histogram.levels,
        histogram.heights,
        0,
        implot.PlotSpec(fill_color=theme.FAINT, fill_alpha=0.8),
    )
    level = histogram.luminance_mark(histogram.adaptation)
    implot.plot_inf_lines("adaptation", level, implot.PlotSpec(line_color=theme.COOL, line_weight=1.5))
    if histogram.curve is not None:
        implot.plot_line(
            "curve",
            histogram.levels,
            histogram.curve,
            implot.PlotSpec(line_color=theme.ACCENT, line_weight=2),
        )
    if probe is not None and probe.luminance > 0:
        implot.plot_inf_lines(
            "probe", histogram.luminance_mark(probe.luminance), implot.PlotSpec(line_color=theme.TEXT)
        )
    implot.end_plot()
    _explain()


def _axis(histogram: HistogramData, area: Rect) -> None:
    steps = len(histogram.decades) - 1
    every = 1 + int(steps * 36 / area.width)
    for index in range(0, steps + 1, every):
        align = 0 if index == 0 else 1 if index == steps else 0.5
        at = area.x + area.width * index / steps, area.centre[1] + 1
        text.put(number_format.decade(histogram.decades[index]), at, theme.MUTED, align)
