"""Builds a control for each kind of parameter, from its declaration."""

from slimgui import imgui

from player.core.errors import UsageError
from player.core.settings import Kind, Parameter, Value, spell
from player.operators import get_operator
from player.ui.commands import keyframes
from player.ui.panels import icons, text, theme, widgets
from player.ui.session import number_format, slider_scales
from player.ui.session.operator_groups import grouped
from player.ui.session.session import Session
from player.ui.session.viewport import Rect

_LINE = 22
_SLIDER = 16
_DIAMOND = 22
_FIELD_WIDTH = 62
_CHOICE_WIDTH = 120
_MIN_LABEL = 80
_TITLES = {"display-max": "Display L_dmax", "hlg-peak": "HLG peak", "fov": "Field of view"}


def control(session: Session, parameter: Parameter) -> None:
    sliding = parameter.is_numeric
    area = widgets.row(_LINE + _SLIDER if sliding else _LINE)
    if not imgui.is_rect_visible(area[:2], (area.right, area.bottom)):
        return
    imgui.push_id(f"{session.tuning.settings.operator} {parameter.name}")
    line = area._replace(height=_LINE)
    value = session.screen.peak if _is_peak(session, parameter) else session.tuning.present[parameter.name]
    if sliding:
        keyable = (
            session.file is not None
            and session.playback.clip.info.frames > 1
            and not _is_peak(session, parameter)
        )
        _slider(
            session, parameter, value, Rect(area.x, line.bottom, area.width - _DIAMOND * keyable, _SLIDER)
        )
        if keyable:
            _diamond(session, parameter, Rect(area.right - _DIAMOND + 2, line.bottom, _DIAMOND - 2, _SLIDER))
    editor = {Kind.SWITCH: _switch, Kind.CHOICE: _choice}.get(parameter.kind, _field)
    taken = editor(session, parameter, value, line)
    if value != parameter.default:
        if widgets.button("reset", Rect(line.right - taken - _LINE - 4, line.y, _LINE, _LINE), "reset"):
            _set(session, parameter, parameter.default)
        widgets.tooltip(f"Reset to {number_format.brief(parameter.default)}")
    _label(parameter, line._replace(width=line.width - taken - _LINE - 6))
    imgui.pop_id()


def operator_list(name: str, area: Rect, current: str) -> str | None:
    """Gives the operator that was picked."""
    picked = None
    with widgets.dropdown(name, area, current) as is_open:
        for group, operators in grouped().items() if is_open else ():
            with text.font(theme.SMALL_SIZE, strong=True):
                imgui.text_disabled(group.value.upper())
            for operator in operators:
                if imgui.selectable(operator.name, operator.name == current)[0]:
                    picked = operator.name
                if operator.name == current:
                    imgui.set_item_default_focus()
                widgets.tooltip(operator.title, operator.summary, operator.paper)
    shown = get_operator(current)
    widgets.tooltip(shown.title, shown.summary, shown.paper)
    return picked


def _title(parameter: Parameter) -> str:
    words = parameter.name.replace("-", " ")
    return _TITLES.get(parameter.name) or (words.capitalize() if len(words) > 1 else words)


def _label(parameter: Parameter, area: Rect) -> None:
    widgets.hit_area("label", area)
    _explain(parameter)
    width = text.put(text.shortened(_title(parameter), area.width), (area.x, area.centre[1]))
    with text.font(theme.SMALL_SIZE):
        if parameter.unit not in parameter.name and width + text.width_of(parameter.unit) + 6 <= area.width:
            text.put(parameter.unit, (area.x + width + 6, area.centre[1] + 1), theme.MUTED)


def _explain(parameter: Parameter) -> None:
    if imgui.is_item_hovered():
        hint = f"{parameter.allowed} {parameter.unit}".strip()
        widgets.tooltip(parameter.name, parameter.help, f"{hint}; {spell(parameter.default)} by default")


def _is_peak(session: Session, parameter: Parameter) -> bool:
    return session.screen.output.hdr and parameter == session.screen.parameter


def _set(session: Session, parameter: Parameter, value: object, dragging: bool = False) -> None:
    try:
        if _is_peak(session, parameter):
            session.screen.set_peak(value)
        else:
            session.tuning.set(parameter.name, value, dragging=dragging)
    except UsageError as error:
        session.messages.error(error)


def _slider(session: Session, parameter: Parameter, value: Value, area: Rect) -> None:
    position = parameter.position_of(value) if isinstance(value, int | float) else None
    origin = parameter.position_of(0) if parameter.minimum < 0 < parameter.maximum else 0
    if (dragged := widgets.slider("slider", area, position, origin)) is not None:
        _set(session, parameter, slider_scales.value_at(parameter, dragged), dragging=True)
    if imgui.is_item_clicked(imgui.MouseButton.RIGHT):
        _set(session, parameter, parameter.default)
    _explain(parameter)


def _diamond(session: Session, parameter: Parameter, area: Rect) -> None:
    """It is filled on a keyframe, and has the accent colour if the parameter has any."""
    animation = session.tuning.settings.keyframes.get(parameter.name)
    is_key = animation is not None and animation.key_at(session.tuning.frame) is not None
    if widgets.hit_area("keyframe", area):
        try:
            keyframes.toggle_keyframe(session, parameter)
        except UsageError as error:
            session.messages.error(error)
    colour = theme.ACCENT if animation else theme.TEXT if imgui.is_item_hovered() else theme.FAINT
    icons.draw("keyframe" if is_key else "no-keyframe", area.centre, colour)
    body = "Once it has one, moving the slider on another frame sets another."
    widgets.tooltip(f"{'Clear the' if is_key else 'Set a'} keyframe for {parameter.name} here", body)


def _field(session: Session, parameter: Parameter, value: Value, line: Rect) -> float:
    """Draws a value that can be typed. Like the other editors, it returns the width that it took."""
    shown = number_format.brief(value)
    width = (
        max(_FIELD_WIDTH, text.width_of(shown) + 16) if parameter.kind is not Kind.POINT else _CHOICE_WIDTH
    )
    with widgets.placed(Rect(line.right - width, line.y, width, line.height)):
        imgui.set_next_item_width(width)
        imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (8, (line.height - imgui.get_font_size()) / 2))
        _, typed = imgui.input_text("##value", shown, imgui.InputTextFlags.AUTO_SELECT_ALL)
        imgui.pop_style_var()
    if imgui.is_item_deactivated_after_edit() and typed != shown:
        _set(session, parameter, typed if parameter.kind is Kind.POINT else typed.replace(",", "."))
    widgets.tooltip("Type a value", hint=parameter.allowed)
    for word in parameter.words:
        if word not in (value, parameter.default):  # The reset button leads to the default.
            with text.font(theme.SMALL_SIZE):
                chip = text.width_of(word) + 14
                width += chip + 4
                if widgets.button(
                    word, Rect(line.right - width, line.y, chip, line.height), label=word, raised=True
                ):
                    _set(session, parameter, word)
            _explain(parameter)
    return width


def _switch(session: Session, parameter: Parameter, value: Value, line: Rect) -> float:
    if widgets.switch("switch", line._replace(x=line.right - 34, width=34), bool(value)):
        _set(session, parameter, not value)
    _explain(parameter)
    return 34


def _choice(session: Session, parameter: Parameter, value: Value, line: Rect) -> float:
    width = min(max(_CHOICE_WIDTH, text.width_of(str(value)) + 34), line.width - _MIN_LABEL)
    area = line._replace(x=line.right - width, width=width)
    with widgets.dropdown("choice", area, text.shortened(str(value), width - 32)) as is_open:
        for word in parameter.words if is_open else ():
            if imgui.selectable(word, word == value)[0]:
                _set(session, parameter, word)
    _explain(parameter)
    return width
