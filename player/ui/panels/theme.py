"""Sets colours and spacing. The greys are neutral, so that they do not tint the picture beside them."""

from slimgui import imgui, implot

Colour = tuple[float, float, float, float]


def _rgb(code: int, alpha: float = 1.0) -> Colour:
    return (code >> 16) / 255, (code >> 8 & 255) / 255, (code & 255) / 255, alpha


SURROUND_GREY = 0x0C
PANEL_GREY = 0x1D
PANEL = _rgb(0x010101 * PANEL_GREY)
WELL = _rgb(0x141414)
RAISED = _rgb(0x2C2C2C)
HOVERED = _rgb(0x393939)
TRACK = _rgb(0x414141)
FAINT = _rgb(0x666666)
MUTED = _rgb(0x9C9C9C)
TEXT = _rgb(0xE6E6E6)
ACCENT = _rgb(0xFFB347)
ACCENT_WASH = _rgb(0xFFB347, 0.18)
COOL = _rgb(0x6CB8F0)  # It marks side B, and the adaptation level.
ERROR = _rgb(0xFF6B62)
CARD = _rgb(0x242424, 0.94)
SHADOW = _rgb(0, 0.55)
NONE = _rgb(0, 0)

TEXT_SIZE, SMALL_SIZE, HEADING_SIZE = 17, 15, 20
MARGIN = 14
ROUNDING = 5


def packed(colour: Colour) -> int:
    """Gives a colour for a draw list, faded as the controls are."""
    return imgui.get_color_u32(colour)


def apply() -> None:
    io = imgui.get_io()
    io.ini_filename = None
    io.config_input_text_cursor_blink = False  # Blinking would need a redraw twice a second.
    _apply_shapes(imgui.get_style())
    _apply_colours(imgui.get_style())
    plots = implot.get_style()
    plots.plot_padding, plots.label_padding, plots.plot_min_size = (0, 0), (0, 2), (10, 10)
    plots.plot_border_size = 0
    plots.colors[implot.Col.PLOT_BG] = WELL
    plots.colors[implot.Col.AXIS_GRID] = RAISED


def _apply_shapes(style: imgui.Style) -> None:
    style.window_padding = MARGIN, 10
    style.window_min_size = 1, 1
    style.frame_padding = 8, 4
    style.item_spacing = 8, 6
    style.window_border_size = 0
    style.frame_rounding = style.child_rounding = style.scrollbar_rounding = ROUNDING
    style.popup_rounding = ROUNDING + 2
    style.scrollbar_size = 10
    style.hover_delay_short = 0.35
    style.disabled_alpha = 0.4


def _apply_colours(style: imgui.Style) -> None:
    parts = {
        TEXT: "TEXT INPUT_TEXT_CURSOR",
        MUTED: "TEXT_DISABLED",
        PANEL: "WINDOW_BG",
        _rgb(0x242424): "POPUP_BG",
        TRACK: "BORDER SCROLLBAR_GRAB FRAME_BG_ACTIVE BUTTON_ACTIVE HEADER_ACTIVE",
        RAISED: "FRAME_BG BUTTON SEPARATOR",
        HOVERED: "FRAME_BG_HOVERED BUTTON_HOVERED HEADER_HOVERED",
        FAINT: "SCROLLBAR_GRAB_HOVERED SCROLLBAR_GRAB_ACTIVE",
        ACCENT: "CHECK_MARK",
        ACCENT_WASH: "HEADER",
        _rgb(0xFFB347, 0.35): "TEXT_SELECTED_BG",
        SHADOW: "MODAL_WINDOW_DIM_BG",
        NONE: "SCROLLBAR_BG NAV_CURSOR",
    }
    for colour, names in parts.items():
        for name in names.split():
            style.colors[imgui.Col[name]] = colour
