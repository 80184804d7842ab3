"""HDR on the screen, as far as it can be shown without one: the framebuffer's values and the protocols."""

import ctypes
import json
import re
import shutil
import sys

import numpy as np
import pytest

from player.cli.parser import parse
from player.cli.play import options_from
from player.core.frame import ClipInfo, Transfer
from player.media.stills.image_files import read_picture
from player.media.stills.pfm import encode_pfm
from player.ui.session.display_output import DisplayOutput, FramebufferFormat
from player.ui.system.surfaces.wayland import output_for
from tests.ui import mutter, scripts
from tests.ui.session.test_session import rendered
from tests.ui.wayland import sway

GREEN = (-0.5876, 1.1329, -0.1006)  # BT.2020's, in Rec.709: ITU-R BT.2407
PATCHES = ((100,) * 3, (500,) * 3, tuple(100 * part for part in GREEN))  # cd/m²
PQ_CODES = {0: 0, 100: 520, 203: 594, 500: 692}  # of 1023
READ = """
import json
def patches(app):
    redraw(app), redraw(app)
    width, height = app.window.size
    data = app.window.ctx.screen.read((0, 0, width, height), dtype="f4")
    pixels = np.frombuffer(data, np.float32).reshape(height, width, 3)
    print(json.dumps([pixels[400, x].tolist() for x in (160, 490, 810)] + [pixels[-3, -3].tolist()]))
"""
PANEL = ((0x1D / 255 + 0.055) / 1.055) ** 2.4  # of white


@pytest.fixture
def card(tmp_path):
    light = np.repeat(np.array([PATCHES], np.float32) / 203, 32, axis=1).repeat(64, axis=0)
    (path := tmp_path / "card.pfm").write_bytes(encode_pfm(light))
    return path


def readings(printed):
    return [np.array(json.loads(line)) for line in printed.splitlines()]


def assert_pq(values):
    expected = [[PQ_CODES[100]] * 3, [PQ_CODES[500]] * 3]
    np.testing.assert_allclose(values[:2] * 1023, expected, atol=1.5)
    assert values[2, 1] * 1023 == pytest.approx(PQ_CODES[100], abs=3) and values[2, ::2].max() < 0.2
    assert values[3] * 1023 == pytest.approx(207, abs=2)  # the panel's grey, at 2.49 cd/m²


def test_the_framebuffer_holds_the_light_of_the_grade_and_panels_at_the_screens_white(scripted, card):
    printed, stderr = scripted(
        READ
        + """
from player.ui.session.display_output import FramebufferFormat, DisplayOutput
def script(app):
    ctx = app.window.ctx
    ctx._screen = ctx.framebuffer(ctx.texture(app.window.size, 4, dtype="f4"))
    for output in (
        DisplayOutput(FramebufferFormat.PQ, True, 1000),
        DisplayOutput(FramebufferFormat.SCRGB, True, 1000, 240),
        DisplayOutput(FramebufferFormat.SCRGB, True, 300, 240),
        DisplayOutput(FramebufferFormat.SCRGB, white=80),
        DisplayOutput(),
    ):
        app.window.surface.output = lambda: output
        yield from until_exact(app.session)
        patches(app)
play(script, "film")
""",
        card,
    )
    pq, scrgb, dim, standard, plain = readings(printed)
    assert_pq(pq)
    np.testing.assert_allclose(scrgb[:3] * 80, PATCHES, rtol=0.015, atol=1.5)
    assert scrgb[3] * 80 == pytest.approx(240 * PANEL, rel=0.02)
    assert 250 < dim[1, 0] * 80 <= 301 and dim[0, 0] * 80 == pytest.approx(100, rel=0.02)
    np.testing.assert_allclose(standard[[0, 1, 3]], ((plain[[0, 1, 3]] + 0.055) / 1.055) ** 2.4, rtol=0.03)
    assert "half-float scRGB, peak 300, white 240" in stderr and "is in SDR" in stderr


@pytest.mark.parametrize(
    ("preferred", "forced", "expected"),
    [
        ({"tf_named": (9,), "luminances": (2000, 80, 80)}, False, None),
        ({"tf_named": (9,), "luminances": (2000, 80, 80)}, True, (None, 1)),
        ({}, False, None),
        ({"tf_named": (11,), "luminances": (50, 10000, 203)}, False, (None, 1)),
        ({"tf_named": (11,), "luminances": (50, 10000, 203), "target_luminance": (1, 650)}, False, (650, 1)),
        ({"tf_named": (2,), "luminances": (0, 800, 406), "target_luminance": (0, 800)}, False, (800, 2)),
    ],
)
def test_a_compositors_description_gives_the_peak_and_the_white(preferred, forced, expected):
    output = output_for(preferred, forced)
    assert ((output.peak, output.gain) if output.hdr else None) == expected


def test_l_dmax_is_the_screens_peak_in_hdr_and_picks_no_operator(rig, card):
    film = ClipInfo("", 1, 1, transfer=Transfer.PQ)
    for output, operator, peak in (
        (DisplayOutput(), "drago", 203),
        (DisplayOutput(FramebufferFormat.PQ, True, 900, gain=2), "film", 150),
    ):
        session = rig(
            card, **vars(options_from(parse(["--display-max", "300"])[1])) | {"state": None}
        ).session
        session.start_on(output)
        assert (session.options.default_operator_for(film), session.screen.display.peak) == (operator, peak)
    beyond_drago = options_from(parse(["--display-max", "600"])[1])
    assert beyond_drago.peak == 600 and "30 to 300" in str(beyond_drago.error_in_sdr)
    session.screen.set_peak(900)
    session.screen.follow(DisplayOutput(FramebufferFormat.PQ, True, 400))
    assert session.screen.display.peak == 400
    assert (
        options_from(parse(["--hdr", "on", "--operator", "hable", "--display-max", "4000"])[1]).peak == 4000
    )


def test_a_picture_saved_from_an_hdr_window_is_sdr(rig, card, tmp_path):
    player = rig(card)
    player.session.start_on(DisplayOutput(FramebufferFormat.PQ, True))
    player.exact_result()
    player.run("screenshot")
    player.until((saved := tmp_path / "card-drago.png").exists)
    assert np.array_equal(read_picture(saved), rendered(card, 0, player.session.tuning.settings, 8)[..., :3])


FALLS_BACK = """
def script(app):
    yield from until_exact(app.session)
    assert screen(app)[400, 490].min() > 100 and "HDR" not in app.painter.title
play_as(script, "--hdr", "{}")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has tests of its own")
def test_where_there_is_no_hdr_asking_for_it_gives_the_usual_picture_and_one_notice(scripted, card):
    assert scripted(FALLS_BACK.format("on"), card)[1].count("No HDR: ") == 1


@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("sway"), reason="needs sway")
def test_a_compositor_without_the_protocol(card):
    with sway() as desktop:
        assert "HDR" not in scripts.run(FALLS_BACK.format("auto"), card, desktop.variables)[1]
        assert "No HDR: the compositor" in scripts.run(FALLS_BACK.format("on"), card, desktop.variables)[1]


@pytest.mark.thorough
@pytest.mark.skipif(not mutter.available(), reason="`make test-hdr` installs a compositor with HDR")
def test_mutter_takes_the_tag_and_the_window_follows_its_screen(card):
    code = """
import os
from tests.ui.mutter import switch_hdr
def script(app):
    for hdr in (False, True, False):
        switch_hdr(os.environ, hdr)
        while app.session.screen.output.hdr != hdr:
            yield
        yield from until_exact(app.session)
        patches(app)
        app.window.swap()
play(script, "film")
"""
    with mutter.mutter() as variables:
        printed, traffic = scripts.run(READ + code, card, variables | {"WAYLAND_DEBUG": "1"})
    before, during, after = readings(printed)
    assert_pq(during)
    assert np.array_equal(before, after) and before[3] * 255 == pytest.approx(0x1D, abs=0.3)
    ten_bits = int.from_bytes(b"XB30", "little"), int.from_bytes(b"XR30", "little")
    assert any(f", {code})" in traffic for code in ten_bits) and ".error(" not in traffic
    told = r"set_tf_named\(11\).*set_primaries_named\(6\).*set_max_cll\(1000\).*\.set_image_description"
    assert re.search(f"{told}.*commit.*unset_image_description", traffic, re.DOTALL)


@pytest.mark.skipif(sys.platform != "win32", reason="needs WGL")
class TestWindows:
    def test_a_refused_format_gives_the_usual_picture_and_one_notice(self, scripted, card):
        refuse = "from player.ui.system.surfaces import windows; windows._FORMAT[0x2015] = 99\n"
        stderr = scripted(refuse + FALLS_BACK.format("on"), card)[1]
        assert stderr.count("No HDR: the driver has no half-float pixel format") == 1

    def test_the_context_made_here_draws_scrgb(self, scripted, card):
        """With an 8-bit format, which every driver has. It holds scRGB up to 80 cd/m²."""
        code = """
from player.ui.system.surfaces import windows, windows_monitors
windows._FORMAT.update({0x2013: 0x202B, 0x2015: 8, 0x2017: 8, 0x2019: 8})
windows_monitors.Monitors.any_hdr = lambda self: True
windows_monitors.Monitors.describe = lambda self, monitor: windows_monitors.Monitor(True, 700, 240)
def script(app):
    yield from until_exact(app.session)
    patches(app)
play_as(script, "--operator", "film", "--exposure", "-3")
"""
        printed, stderr = scripted(READ + code, card)
        assert "scRGB, peak 700, white 240" in stderr
        np.testing.assert_allclose(
            readings(printed)[0][[0, 1, 3], 1] * 80, (12.5, 62.5, 240 * PANEL), atol=0.7
        )

    def test_windows_describes_its_screens(self):
        from player.ui.system.surfaces.windows_monitors import Monitors

        screens = Monitors()
        outputs = screens.outputs()
        find = ctypes.WinDLL("user32").MonitorFromWindow
        find.restype = ctypes.c_void_p
        [primary] = [each for each in outputs if each.monitor == find(None, 1)]
        assert "DISPLAY" in primary.name and list(primary.place[:2]) == [0, 0]
        assert screens.describe(primary.monitor).hdr == (primary.colour_space == 12)
        screens.close()
