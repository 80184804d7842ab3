"""Zoom, pan and layout."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from player.ui.session.layout import lay_out
from player.ui.session.view import View
from player.ui.session.viewport import Rect, Viewport, clip_space


def viewport(picture=(200, 100)):
    made = Viewport()
    made.area = Rect(0, 0, 800, 600)
    made.set_picture(picture)
    return made


def test_fit_keeps_the_aspect_and_centres():
    assert viewport().bounds == (0, 100, 800, 400)
    assert viewport((100, 200)).bounds == (250, 0, 300, 600)


def test_actual_size_lies_on_whole_pixels():
    view = viewport((201, 101))
    view.set_zoom(1)
    assert view.bounds == (300, 250, 201, 101)


@given(st.floats(50, 750), st.floats(150, 450), st.floats(1, 100))
def test_zooming_keeps_what_is_under_the_cursor(x, y, zoom):
    view = viewport()
    place = view.to_picture((x, y))
    view.set_zoom(zoom, (x, y))
    assert view.to_window(place) == pytest.approx((x, y), abs=0.51)


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6), st.floats(0.01, 1000))
def test_the_picture_cannot_be_panned_out_of_sight(across, down, zoom):
    view = viewport()
    view.set_zoom(zoom)
    view.pan(across, down)
    assert min(view.bounds.within(view.area)[2:]) >= 47


def test_the_matrix_for_gl_has_the_top_row_at_the_top():
    corner = np.array([0, 0, 0, 1]) @ clip_space(viewport().bounds, (800, 600))
    assert corner[:2] == pytest.approx((-1, 2 / 3))


@given(st.integers(240, 3000), st.integers(160, 2000), st.sampled_from([None, True, False]), st.booleans())
def test_the_panels_fit_any_window_and_never_overlap(width, height, side_panel, timeline):
    layout = lay_out((width, height), View(side_panel=side_panel), timeline)
    for part in filter(None, (layout.picture, layout.bar, layout.side)):
        assert part.within(layout.window) == part
    assert min(layout.picture[2:]) >= 96
    if layout.side:
        assert min(layout.side.within(layout.bar)[2:]) == 0
