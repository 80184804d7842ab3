"""Works out, from the view and the settings, which pictures the window needs."""

from dataclasses import replace

from player.colour.display import Display
from player.ui.inspector.data_layers import data_look
from player.ui.presentation.request import Request
from player.ui.session.tuning import Tuning
from player.ui.session.view import AnalysisOverlay, CompareMode, View
from player.ui.session.viewport import Viewport

_SHOW_LIGHT = (AnalysisOverlay.FALSE_COLOUR, AnalysisOverlay.GAMUT)


def request_for(
    view: View, viewport: Viewport, tuning: Tuning, display: Display, data: bool, playing: bool
) -> Request:
    looks = (tuning.settings, tuning.side_b)[: 2 if view.compares and not view.against else 1]
    return Request(
        looks=(data_look(),) * len(looks) if data else looks,
        light=view.overlay in _SHOW_LIGHT or view.shows(CompareMode.DIFFERENCE),
        display=replace(display, lut=None) if data else display,
        channel=view.channel,
        against=view.compares and view.against,
        enlarged=viewport.zoom > 1,
        visible=viewport.visible if playing else None,
        data=data,
    )
