"""Against OpenColorIO's own processor, and the camera makers' published codes."""

import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image

from player.cli import main
from player.colour import ocio
from player.colour.display import Display
from player.colour.linear_light import to_light
from player.colour.primaries import from_rec709
from player.core.errors import UsageError
from player.core.frame import Frame, scaling
from player.media import OpenOptions, open_clip
from player.operators import default_operator, make_settings, names
from tests.tone import REFERENCE, scenery, show

library = pytest.importorskip("PyOpenColorIO")

CONFIG = """
ocio_profile_version: 1
search_path: .
roles: {scene_linear: linear, default: linear}
displays:
  Old monitor: [!<View> {name: Film look, colorspace: look}]
colorspaces:
  - !<ColorSpace> {name: linear}
  - !<ColorSpace>
    name: look
    from_reference: !<GroupTransform>
      children:
        - !<AllocationTransform> {allocation: lg2, vars: [-10, 6]}
        - !<FileTransform> {src: curve.spi1d, interpolation: linear}
        - !<FileTransform> {src: look.cube, interpolation: tetrahedral}
"""


@pytest.fixture(autouse=True)
def no_config(monkeypatch):
    monkeypatch.setenv("OCIO", "")


def stored():
    return (scenery(96, 54) ** [1.2, 0.8, 1] / 100) @ np.linalg.inv(from_rec709("bt2020")).T


def expected(config, source, display, view, values):
    processor = library.Config.CreateFromFile(str(config)).getProcessor(
        source, display, view, library.TRANSFORM_DIR_FORWARD
    )
    values = values.astype(np.float32)
    processor.getDefaultCPUProcessor().applyRGB(values)
    return values.clip(0, 1) * 255


@pytest.mark.parametrize("white", [203, 179])
def test_the_default_view_after_exposure_whatever_1_is_in_candelas(gl, cpu, white):
    view = "ACES 2.0 - SDR 100 nits (Rec.709)"
    wanted = expected(ocio.BUILT_IN, "Linear Rec.709 (sRGB)", "sRGB - Display", view, stored() * 2)
    for engine in (gl, cpu, REFERENCE):
        assert (
            np.abs(show(engine, Frame.from_rgb(stored(), scaling(white)), "ocio", exposure=1) - wanted).max()
            <= 1
        )


def test_a_named_display_keeps_its_codes_on_any_target(gl):
    view = "ACES 2.0 - HDR 1000 nits (P3 D65)"
    wanted = expected(ocio.BUILT_IN, "Linear Rec.709 (sRGB)", "Rec.2100-PQ - Display", view, stored())
    frame = Frame.from_rgb(stored(), scaling(203))
    assert (
        np.abs(
            show(gl, frame, "ocio", display="rec2100 pq display", view=view, target=Display.of("pq")) - wanted
        ).max()
        <= 1
    )
    with pytest.raises(UsageError, match=r"has no view .*; it has ACES"):
        show(gl, frame, "ocio", view=view)


def test_a_config_of_ones_own_with_tables(gl, tmp_path, monkeypatch):
    steps = np.linspace(0, 1, 9)
    cube = np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], -1).reshape(-1, 3) ** [0.8, 1, 1.5]
    np.savetxt(
        tmp_path / "look.cube",
        cube @ [[0.8, 0.1, 0], [0.2, 0.9, 0.3], [0, 0, 0.7]],
        "%f",
        header="LUT_3D_SIZE 9",
        comments="",
    )
    curve = "\n".join(f"{x:f}" for x in np.linspace(0, 1, 5000) ** 1.3)
    (tmp_path / "curve.spi1d").write_text(
        f"Version 1\nFrom 0 1\nLength 5000\nComponents 1\n{{\n{curve}\n}}\n"
    )
    (config := tmp_path / "config.ocio").write_text(CONFIG)
    monkeypatch.setenv("OCIO", str(config))
    values = scenery(96, 54) / 100
    wanted = expected(config, "linear", "Old monitor", "Film look", values)
    assert (
        np.abs(show(gl, Frame.from_rgb(values, scaling(203)), "ocio", view="film look") - wanted).max() <= 1
    )


def test_a_bad_config_is_named(tmp_path, capsys):
    (tmp_path / "bad.ocio").write_text("nonsense: [")
    assert (
        main(["render", "demo", "--operator", "ocio", "--ocio", str(tmp_path / "bad.ocio"), "-o", "-"]) != 0
    )
    assert "bad.ocio: OpenColorIO cannot use this config" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "code"), [("S-Log3 S-Gamut3.Cine", 420), ("v-log", 433), ("logc3", 400)])
def test_log_footage_becomes_scene_light(tmp_path, name, code):
    """Each maker's 10-bit code for 18 % grey."""
    planes = np.array([code, 512, 512], "<u2").repeat(32 * 16).tobytes()
    source = "-f rawvideo -pix_fmt yuv444p10le -color_range pc -s 32x16 -i - -c:v ffv1 -color_range pc"
    subprocess.run(
        [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *source.split(), tmp_path / "log.mkv"],
        input=planes * 2,
        check=True,
    )
    with open_clip(tmp_path / "log.mkv", OpenOptions(colourspace=name)) as clip:
        assert default_operator(clip.info) == "drago"
        assert to_light(clip.read(1)) / 203 == pytest.approx(np.full((16, 32, 3), 0.18), rel=0.01)


def test_the_flag_reads_pictures_and_lists_the_choices(tmp_path, capsys):
    Image.new("RGB", (16, 16), (108,) * 3).save(tmp_path / "a.png")
    command = [
        "render",
        str(tmp_path / "a.png"),
        "--operator",
        "clip",
        "-o",
        str(tmp_path / "b.png"),
        "--input-colourspace",
    ]
    assert main([*command, "s-log3"]) == 2
    assert "S-Log3 S-Gamut3, S-Log3 S-Gamut3.Cine" in capsys.readouterr().err
    assert main([*command, "V-Log"]) == 0
    assert np.asarray(Image.open(tmp_path / "b.png"))[0, 0, :3].tolist() == [118] * 3


def test_without_the_extra_a_line_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(ocio, "is_installed", lambda: False)
    assert "ocio" not in names()
    for use in (lambda: make_settings("ocio"), lambda: open_clip("demo", OpenOptions(colourspace="V-Log"))):
        with pytest.raises(UsageError, match="pip install opencolorio"):
            use()


def test_a_file_that_stores_candelas_looks_as_its_exr_would():
    exr, radiance = Frame.from_rgb(stored(), scaling(203)), Frame.from_rgb(stored() * 203, scaling(1))
    assert np.abs(show(REFERENCE, exr, "ocio") - show(REFERENCE, radiance, "ocio")).max() <= 1


def test_a_look_comes_before_the_view(gl, cpu, tmp_path, monkeypatch):
    (tmp_path / "config.ocio").write_text("""
ocio_profile_version: 1
roles: {scene_linear: linear, default: linear}
displays: {Plain: [!<View> {name: Raw, colorspace: linear}]}
looks: [!<Look> {name: Warm, process_space: linear, transform: !<CDLTransform> {slope: [2, 1, 0.5]}}]
colorspaces: [!<ColorSpace> {name: linear}]
""")
    monkeypatch.setenv("OCIO", str(tmp_path / "config.ocio"))
    frame = Frame.from_rgb(np.full((8, 16, 3), 0.4), scaling(203))
    for engine in (gl, cpu):
        assert show(engine, frame, "ocio")[0, 0].tolist() == [102] * 3
        assert show(engine, frame, "ocio", look="warm")[0, 0].tolist() == [204, 102, 51]
