"""Checks that a wrapped clip can do all that the clip inside it can."""

import inspect
import sys
from dataclasses import replace

import numpy as np
import pytest

from player.media import OpenOptions, open_clip
from player.media.clip import Clip
from player.media.clip_wrapper import ClipWrapper
from player.media.video import hardware_decoding
from player.playback.paired_clip import PairedClip
from tests.media.video.support import pattern
from tests.playback.fakes import FakeClip

MEMBERS = sorted(name for name in {*dir(Clip), *Clip.__annotations__} if not name.startswith("_"))


class Tagging(ClipWrapper):
    def _adapted(self, number, frame):
        return "adapted", frame


def test_a_second_reader_gives_adapted_frames_too():
    with Tagging(FakeClip()).second_reader() as reader:
        assert reader.read(1)[0] == "adapted"


@pytest.mark.parametrize("name", [name for name in MEMBERS if name != "second_reader"])
def test_every_member_of_clip_is_passed_on(name):
    member, answer, calls = getattr(Clip, name, None), (7, "frame"), []
    if not inspect.isfunction(member):
        assert getattr(Tagging(type("Inner", (), {name: answer})()), name) is answer
        return
    signature = inspect.signature(member)
    arguments = tuple(range(len(signature.parameters) - 1))
    inner = type("Inner", (), {name: lambda _, *given: calls.append(given) or answer})()
    result = getattr(Tagging(inner), name)(*arguments)
    assert calls == [arguments]
    # A new method that gives frames must be written out in the wrapper, or they would go unconverted.
    assert "adapted" in repr(result) if "Frame" in str(signature.return_annotation) else result is answer


def test_notices_that_grow_while_reading_are_passed_on():
    first, second = FakeClip(), FakeClip()
    wrapped = Tagging(second)
    pair = PairedClip(first, wrapped, "b")
    first.notices, second.notices = ("damage in A",), ("damage in B",)
    wrapped.notices += ("no such layer",)
    assert pair.notices == ("damage in A", "damage in B", "no such layer")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return pattern(tmp_path_factory.mktemp("wrapped") / "a.mp4", frames=60)


@pytest.fixture(params=["colourspace", "against", "both"])
def opener(request, source):
    if request.param != "against":
        pytest.importorskip("PyOpenColorIO")
    options = OpenOptions(colourspace=None if request.param == "against" else "lin_rec709")
    if request.param == "colourspace":
        return lambda: open_clip(source, options)
    return lambda: PairedClip(open_clip(source, options), open_clip(source, options), "b")


def test_a_wrapped_video_skips_frames_in_a_hurry(opener):
    with opener() as clip, opener() as exact:
        number, given = -1, 0
        while number < 50:
            number, frame = clip.read_realtime(number + 1, hurry=True)
            given += 1
            for side in filter(None, (frame, getattr(frame, "other", None))):
                np.testing.assert_array_equal(side.planes[0], exact.read(number).planes[0])
        assert given < 40


@pytest.mark.skipif(sys.platform != "linux", reason="VA-API is for Linux")
def test_a_wrapped_video_switches_to_hardware(opener, monkeypatch):
    monkeypatch.setattr(hardware_decoding, "open_accelerated", lambda stream: None)
    monkeypatch.setattr(hardware_decoding, "_VAAPI", ())  # The program then decodes in software.
    monkeypatch.setattr(hardware_decoding, "_DOWNLOAD", "format={}")
    with opener() as clip:
        frame, wrong = clip.read(30), clip.read(31)
        if isinstance(clip, PairedClip):
            wrong = replace(wrong, other_number=30)
        assert not clip.switch_to_hardware(30, wrong) and clip.decoder_name == "software"
        assert clip.switch_to_hardware(30, frame)
        assert clip.decoder_name == getattr(clip, "second", clip).decoder_name == "hardware (vaapi)"
