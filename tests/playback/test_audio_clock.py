"""The transport on a real audio track, played into miniaudio's null backend."""

import math

import miniaudio
import pytest

from player.media import ffmpeg, open_clip
from player.media.audio.output import AudioOutput
from player.playback.clock import Clock, Volume
from player.playback.playloop import Playback
from tests.playback.fakes import FakeTime
from tests.ui.desktop import wait_for

FPS, FRAMES = 10, 10


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    path = tmp_path_factory.mktemp("audio") / "film.mkv"
    picture, audio = f"testsrc2=s=64x48:r={FPS}:d=1", "sine=d=1"
    ffmpeg.run("-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", audio, "-c:v", "ffv1", "-c:a", "flac", path)
    return path


class Rig:
    """The wall clock stands still, so only the audio can move the picture."""

    def __init__(self, film):
        clip, self.peaks, self.now = open_clip(film), [], FakeTime()
        self.audio = AudioOutput(
            clip.audio_track, [miniaudio.Backend.NULL], lambda s: self.peaks.append(s.max())
        )
        self.playback = Playback(clip, Clock(self.audio, self.now), 1 << 24, lambda: None)
        self.transport = self.playback.transport

    def turn(self):
        before = self.audio.position()
        self.playback.update()
        self.playback.fetch()
        return before, self.audio.position()

    def play_in_step(self, frames):
        """Gives the numbers shown, each of which must be the one being heard."""
        shown = []

        def enough():
            before, after = self.turn()
            if self.transport.running:
                first, last = (math.floor(seconds * FPS + 1e-6) for seconds in (before, after))
                audible = {(first + ahead) % FRAMES for ahead in range((last - first) % FRAMES + 1)}
                assert self.playback.shown.number in audible
                shown.extend({self.playback.shown.number}.difference(shown[-1:]))
            return len(shown) >= frames

        wait_for(enough, pause=0.005)
        return shown


@pytest.fixture
def rig(film):
    rig = Rig(film)
    wait_for(lambda: rig.turn() and rig.playback.decoders.cached() == [range(FRAMES)])
    yield rig
    rig.playback.close()


def test_the_picture_keeps_with_the_audio_across_pause_seek_and_loop(rig):
    rig.playback.toggle()
    assert rig.play_in_step(3)[0] == 0
    rig.playback.toggle()
    paused_at = rig.transport.number
    assert rig.audio.position() == pytest.approx(paused_at / FPS)
    rig.playback.toggle()
    assert rig.play_in_step(2)[0] == paused_at
    rig.transport.seek(8)
    shown = rig.play_in_step(5)
    assert shown[0] == 8 and min(shown) < 8
    assert max(rig.peaks) > 0.05


def test_muting_silences_the_audio_but_not_its_clock(rig):
    rig.playback.clock.set_volume(Volume(muted=True))
    rig.playback.toggle()
    rig.play_in_step(3)
    assert max(rig.peaks) == 0


def test_speeds_beyond_the_audios_are_silent_and_follow_the_wall_clock(rig):
    rig.transport.set_rate(4.0)
    rig.transport.play()
    rig.turn()
    rig.now.pass_frames(1)
    rig.turn()
    assert rig.playback.shown.number == 4 and not rig.peaks
