"""The padlock, keyframes, the graph, the gallery and hidden controls, without a window."""

import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from player.colour.display import STANDARD
from player.core.frame import ClipInfo
from player.core.lock import Lock
from player.media.stills.image_files import read_picture
from player.operators import make_settings, names, parameters_of
from player.ui.commands import keyframes
from player.ui.session.operator_groups import gallery_order
from player.ui.session.relevance import relevant_parameters
from tests.engines.test_light_over_time import doorway, pictures, texture
from tests.export.support import hdrplay, write_pfm

EXPOSURE = next(each for each in parameters_of("drago") if each.name == "exposure")


def write(folder, lights):
    for number, light in enumerate(lights):
        write_pfm(folder / f"shot.{number:04}.pfm", light / 203)
    return folder


@pytest.fixture
def door(tmp_path):
    return write(tmp_path / "door", doorway())


def at(rig, number):
    rig.session.playback.transport.seek(number)
    rig.until(lambda: rig.session.result and rig.session.result.shown.number == number)
    return rig.exact_result()


def settled(rig):
    session = rig.session
    rig.until(lambda: not session.tuning.lock_is_stale(session.tuning.settings, session.opened.origin))
    rig.session.update(True)
    return rig.exact_result().pictures[0].read()[..., :3] / 257


def copied_picture(rig, number):
    rig.run("copy-command")
    words = shlex.split(rig.session.clipboard.replace("\\", "/"))[1:]
    words[words.index("-o") + 1] = "copied.png"
    assert hdrplay(*words, "--frames", number, "--overwrite", "--engine", "reference") == 0
    return read_picture(Path("copied.png"))


@pytest.mark.parametrize("operator", ["drago", "histogram"])
def test_the_copied_command_reproduces_a_lock_and_keyframes(rig, door, operator):
    rig = rig(door)
    rig.exact_result(), at(rig, 20), rig.run("lock")
    rig.session.tuning.choose(operator)
    keyframes.toggle_keyframe(rig.session, EXPOSURE)
    (
        at(rig, 30),
        rig.session.tuning.set("exposure", -6),
        rig.session.tuning.set("display-max", 150),
        at(rig, 26),
    )
    assert rig.session.tuning.present["exposure"] == pytest.approx(-3.6)
    assert np.abs(settled(rig) - copied_picture(rig, 26)).max() <= 1 and "--lock=20" in rig.session.clipboard


def test_a_lock_holds_for_the_next_source_and_each_source_can_keep_its_look(rig, tmp_path):
    rig = rig(write(tmp_path / "a", [20 * texture()] * 2), write(tmp_path / "b", [80 * texture()] * 2))
    session = rig.session
    rig.exact_result(), rig.run("lock", "look-per-source")
    first = settled(rig)
    rig.run("next-source"), rig.until(lambda: session.name.startswith("b"))
    assert settled(rig).mean() > first.mean() + 20
    assert np.abs(settled(rig) - copied_picture(rig, 0)).max() <= 1 and "--preset" in session.clipboard
    session.tuning.set("exposure", -2)
    rig.run("previous-source"), rig.until(lambda: session.name.startswith("a"))
    assert session.tuning.settings["exposure"] == 0
    rig.run("next-source"), rig.until(lambda: session.name.startswith("b"))
    assert session.tuning.settings["exposure"] == -2


def test_the_lock_flag_is_measured_and_a_wrong_frame_is_named(rig, door):
    good, bad = (rig(door, settings=replace(make_settings("drago"), lock=Lock(n))) for n in (35, 99))
    good.exact_result(), settled(good)
    assert good.session.result.scene.log_average > 2000
    bad.until(lambda: "frame 99" in bad.osd_text() and bad.session.tuning.settings.lock is None)


def test_keyframes_are_stepped_between_dragged_held_and_undone(rig, door):
    rig = rig(door)
    tuning = rig.session.tuning
    rig.exact_result(), at(rig, 4), keyframes.toggle_keyframe(rig.session, EXPOSURE), at(rig, 10)
    tuning.set("exposure", 3), rig.run("previous-keyframe")
    assert rig.session.playback.transport.number == 4
    assert [tuning.move_keyframes(*pair) for pair in ((10, 12), (12, 4), (12, 16))] == [12, 12, 16]
    tuning.end_drag(), at(rig, 10)
    assert tuning.present["exposure"] == pytest.approx(1.5)
    rig.run("hold-keyframe")
    assert tuning.present["exposure"] == 0
    rig.run("undo", "undo")
    assert tuning.keyed_frames == [4, 10]
    rig.run("undo", "undo")
    assert tuning.settings == make_settings("drago")


def test_the_graph_fills_in_with_the_light_the_adaptation_and_the_cuts(rig, tmp_path):
    rig = rig(write(tmp_path / "cut", [4 * texture()] * 6 + [64 * texture()] * 6 + [4 * texture(1)] * 6))
    rig.exact_result()
    survey = rig.session.opened.presenter.survey
    rig.until(lambda: survey.graph and len(survey.graph.frames) == 18 and survey.graph.cuts)
    graph = survey.graph
    assert graph.cuts == (12,) and graph.light[6] - graph.light[5] == pytest.approx(4, abs=0.01)
    assert graph.adaptation[7] == pytest.approx(np.log2(at(rig, 7).scene.log_average), abs=0.01)
    at(rig, 2), keyframes.toggle_keyframe(rig.session, EXPOSURE), at(rig, 12)
    keyframes.toggle_keyframe(rig.session, EXPOSURE)
    assert rig.session.tuning.is_held(2)


def test_a_moving_picture_looks_ahead_as_a_paused_one_does(rig, door):
    step = write(door.with_name("step"), [5 * texture()] * 22 + [4000 * texture()] * 8)
    rig = rig(step, settings=make_settings("drago", {"adapt-ahead": 10}))
    rig.exact_result()
    presenter, exact = rig.session.opened.presenter, at(rig, 20).scene.log_average
    at(rig, 18)
    rig.until(lambda: presenter.survey.looked_ahead(20, rig.session.tuning.settings))
    rig.session.playback.scrub(20)
    rig.until(lambda: presenter.result.shown.number == 20 and presenter.result.route.target.preview)
    assert presenter.result.scene.log_average == pytest.approx(exact, rel=0.01) and exact > 200


def test_the_gallery_shows_every_operator_with_the_default_first(rig, door):
    rig = rig(door)
    rig.exact_result(), rig.run("gallery")
    gallery = rig.session.opened.gallery
    rig.until(lambda: len(gallery.pictures) == len(names()))
    assert all(gallery.pictures.values()) and next(iter(gallery.pictures)) == "drago"
    assert gallery.pictures["drago"].read().mean() > gallery.pictures["clip"].read().mean()
    assert sum(map(len, gallery_order(rig.session.playback.segment).values())) == len(names())


@pytest.mark.parametrize("operator", names())
def test_a_hidden_control_does_nothing(cpu, operator):
    lights, settings = [20 * texture(size=(32, 20)), 300 * texture(size=(32, 20))], make_settings(operator)
    shown = relevant_parameters(settings, ClipInfo("", 32, 20, 2), STANDARD)
    hidden = [each for each in parameters_of(operator) if each not in shown]
    others = {"number": lambda p: p.maximum, "integer": lambda p: p.maximum, "point": lambda p: (0.1, 0.1)}
    others |= {"switch": lambda p: not p.default, "choice": lambda p: p.words[-1]}
    changed = make_settings(operator, {each.name: others[each.kind.value](each) for each in hidden})
    assert hidden and np.array_equal(*(pictures(cpu, lights, each, [1])[0] for each in (settings, changed)))
