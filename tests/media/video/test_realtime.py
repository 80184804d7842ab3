"""Reading for playback that has fallen behind: skipping frames, and switching to hardware."""

import sys
from dataclasses import replace

import numpy as np
import pytest

from player.media.video import hardware_decoding
from tests.media.video.support import OPEN_GOP_H264, OPEN_GOP_HEVC, lumas, opened, pattern


@pytest.fixture(scope="module", params=[OPEN_GOP_H264, OPEN_GOP_HEVC])
def source(request, tmp_path_factory):
    return pattern(tmp_path_factory.mktemp("realtime") / "a.mp4", request.param, frames=150)


def test_hurrying_skips_some_frames_and_spoils_none(source):
    expected, given = lumas(source), []
    with opened(source) as clip:
        number = 0
        while number < 150:
            number, frame = clip.read_realtime(number, hurry=10 < number < 100)
            np.testing.assert_array_equal(frame.planes[0], expected[number])
            given.append(number)
            number += 1
        assert given == sorted(set(given)) and given[-20:] == list(range(130, 150)) and len(given) < 130


def test_a_frame_that_was_skipped_can_still_be_read(source):
    expected = lumas(source)
    for offset in range(-3, 4):
        with opened(source) as clip:
            number = 0
            while number < 40:
                number = clip.read_realtime(number + 1, hurry=True)[0]
            np.testing.assert_array_equal(clip.read(number + offset).planes[0], expected[number + offset])
            assert not any("damaged" in notice for notice in clip.notices)


def test_a_late_decoder_gives_what_it_has_and_catches_up_at_a_key_frame(source):
    with opened(source) as clip:
        clip.read(0)
        assert [clip.read_realtime(9, False)[0] for _ in range(3)] == [1, 2, 3]
        assert clip.read_realtime(140, False)[0] == clip.preview(140)[0] > 100


@pytest.mark.skipif(sys.platform != "linux", reason="VA-API is for Linux")
def test_hardware_takes_over_only_if_its_frame_is_the_same(source, monkeypatch):
    monkeypatch.setattr(hardware_decoding, "open_accelerated", lambda stream: None)
    monkeypatch.setattr(hardware_decoding, "_VAAPI", ())  # the program decodes in software
    with opened(source) as clip:
        frame, notices = clip.read(30), clip.notices
        assert not clip.switch_to_hardware(30, frame)  # there is no surface to download
        monkeypatch.setattr(hardware_decoding, "_DOWNLOAD", "format={}")
        assert not clip.switch_to_hardware(
            30, replace(frame, planes=(*frame.planes[:2], frame.planes[2] ^ 1))
        )
        assert clip.decoder_name == "software" and clip.notices == notices
        assert clip.switch_to_hardware(30, frame) and clip.decoder_name == "hardware (vaapi)"
        np.testing.assert_array_equal(clip.read_realtime(31, True)[1].planes[0], lumas(source)[31])
        monkeypatch.setattr(hardware_decoding, "_DOWNLOAD", "hwdownload,format={}")
        assert clip.read(3) and clip.decoder_name == "software"
