"""The audio player on miniaudio's null backend, with a signal whose value is a tenth of its own time."""

import ctypes
import sys
import threading
import time

import miniaudio
import numpy as np
import psutil
import pytest

from player.media.audio import SAMPLE_RATE, MixerCommand, device
from player.media.audio.channel_map import LAYOUTS, mixing_matrix
from player.media.audio.mixer import Mixer, PlaybackPosition
from player.media.audio.output import AudioOutput
from player.media.audio.sample_queue import SampleQueue
from player.media.tracks import AudioTrack
from tests.media.video.support import opened, with_timed_audio

FRAME = 1 / 24
BUFFERED = 0.04  # what a device still has to play when it asks for more


def audio_track_of(path):
    with opened(path) as clip:
        return clip.audio_track


@pytest.fixture(scope="module")
def audio_track(tmp_path_factory):
    return audio_track_of(with_timed_audio(tmp_path_factory.mktemp("audio") / "a.mov"))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


class Listener:
    """Keeps each block that reaches the device, and the player's position at that moment."""

    def __init__(self, audio_track):
        self.blocks = []
        self.player = AudioOutput(audio_track, [miniaudio.Backend.NULL], self._hear)

    def _hear(self, samples):
        self.blocks.append((samples.copy(), self.player.position()))

    def listen(self, count=15):
        """The next blocks, but for the first, which may be old or fading in."""
        start = len(self.blocks) + 2
        wait_until(lambda: len(self.blocks) >= start + count)
        return self.blocks[start : start + count]


@pytest.fixture
def listener(audio_track):
    listener = Listener(audio_track)
    yield listener
    listener.player.close()


def assert_in_step(blocks, lap=1000.0):
    errors = np.array([samples[0, 0] * 10 - BUFFERED - position for samples, position in blocks])
    # The median, since a busy machine may hold the listener up between a block and its position.
    assert abs(np.median((errors + lap / 2) % lap - lap / 2)) < FRAME


def test_the_clock_follows_the_audio_across_pause_and_seek(listener):
    player = listener.player
    player.play(0.5)
    assert_in_step(listener.listen())
    player.pause()
    paused = player.position()
    time.sleep(0.1)
    assert player.position() == paused > 0.5
    heard = len(listener.blocks)
    player.play()
    assert_in_step(listener.listen())
    assert listener.blocks[heard][0][-1, 0] * 10 == pytest.approx(paused, abs=FRAME)
    for place in (4.0, 0.0):
        player.seek(place)
        assert place <= player.position() < place + 2
        assert_in_step(listener.listen())
    assert player.take_notice() is None


def test_a_loop_has_no_gap_and_its_clock_can_be_wound_back(listener):
    player = listener.player
    player.set_loop((2.0, 2.25))
    player.play(2.1)
    for _ in range(4):
        wait_until(lambda: player.position() > 2.25)
        player.play(2 + (player.position() - 2) % 0.25)
    blocks = listener.blocks[1:]
    assert_in_step(blocks, lap=0.25)
    steps = np.diff(np.concatenate([samples[:, 0] for samples, _ in blocks]) * 10)
    assert (steps < -0.1).sum() >= 4
    np.testing.assert_allclose(np.where(steps < -0.1, steps + 0.25, steps), 1 / SAMPLE_RATE, atol=2e-6)


def test_volume_and_mute_leave_the_clock_running(listener):
    player = listener.player
    player.volume = 0.5
    player.play(4.0)
    assert_in_step([(samples * 4, position) for samples, position in listener.listen(5)])
    player.muted = True
    blocks = listener.listen(8)
    assert not any(samples.any() for samples, _ in blocks) and blocks[-1][1] > blocks[0][1]


def test_without_a_device_it_keeps_time_and_says_so_once(audio_track):
    player = AudioOutput(audio_track, [miniaudio.Backend.CUSTOM])
    player.play(5.9)
    wait_until(lambda: player.position() > 6.1)
    assert "no audio device" in player.take_notice() and player.take_notice() is None
    player.close()


def test_an_audio_track_that_has_gone_is_silence_with_a_notice(tmp_path):
    listener = Listener(AudioTrack(tmp_path / "gone.mp4", 1, 0))
    listener.player.play(0)
    wait_until(lambda: listener.player.position() > 0.05)
    assert "gone.mp4" in listener.player.take_notice()
    listener.player.close()


def test_close_leaves_nothing(audio_track):
    threads, children = set(threading.enumerate()), set(psutil.Process().children())
    listener = Listener(audio_track)
    for place in range(10):
        listener.player.play(place / 2)
    listener.listen(1)
    listener.player.close()
    assert not [
        thread
        for thread in set(threading.enumerate()) - threads
        if thread.name.startswith(("audio", "ffmpeg"))
    ]
    assert set(psutil.Process().children()) <= children


@pytest.mark.parametrize("speed", [0.999, 1.001])
def test_the_clock_is_smooth_and_follows_a_card_that_drifts(speed):
    progress, jitter = PlaybackPosition(), np.random.default_rng(1).uniform(0, 0.015, 15_000)
    heard = []
    for block, late in enumerate(jitter):
        progress.advance(SAMPLE_RATE // 50, block * 0.02 / speed + late)
        heard.append((block + 0.9) * 0.02 / speed - progress.start_time)
    assert heard[-1] == pytest.approx(300 - BUFFERED, abs=0.015)
    assert np.abs(np.diff(heard[5:]) - 0.02).max() < 0.002


def samples_of(audio_track, start, seconds, loop=None, **more):
    feed, taken = SampleQueue(audio_track, start, loop, **more), []

    def enough():
        taken.append(feed.read(round(seconds * SAMPLE_RATE) - sum(map(len, taken))))
        return sum(map(len, taken)) == round(seconds * SAMPLE_RATE)

    wait_until(enough)
    feed.cancel()
    feed.thread.join()
    return np.concatenate(taken)


@pytest.mark.parametrize("start", [0, 2.7])
@pytest.mark.parametrize(
    ("name", "options"), [("a.mkv", "-c:a pcm_f32le -output_ts_offset 50"), ("a.ts", "-c:a s302m -strict -2")]
)
def test_audio_that_starts_late_has_a_gap_and_ends_early(tmp_path, name, options, start):
    kept = r"aselect=between(t\,1\,2)+between(t\,3\,4)"
    samples = samples_of(
        audio_track_of(with_timed_audio(tmp_path / name, 5, kept, options)), start, 5.5 - start
    )
    for moment in np.arange(0.25, 5.5, 0.5):
        if moment > start:
            expected = moment if int(moment) in (1, 3) else 0
            assert samples[round((moment - start) * SAMPLE_RATE), 0] * 10 == pytest.approx(
                expected, abs=0.003
            )


def test_surround_is_downmixed_without_clipping(tmp_path):
    loud = "aresample=44100,aeval=1|1|1|1|1|1:c=5.1"
    centre = "aeval=0|0|1|0|0|0:c=5.1"
    assert samples_of(audio_track_of(with_timed_audio(tmp_path / "a.mov", 1, loud)), 0, 0.5)[
        -1
    ] == pytest.approx(1, abs=1e-3)
    left, right = samples_of(audio_track_of(with_timed_audio(tmp_path / "b.mov", 1, centre)), 0, 0.5)[-1]
    assert left == right == pytest.approx(0.707, abs=1e-3)


@pytest.mark.parametrize(
    ("channels", "codec"),
    [
        ("pan=9C|c0=c0|c1=c0", "-c:a pcm_s16le"),
        ("pan=4c|c0=c0,channelmap=channel_layout=ambisonic 1", "-c:a libopus -mapping_family 2"),
    ],
)
def test_channels_without_loudspeakers_are_heard(tmp_path, channels, codec):
    audio_track = audio_track_of(
        with_timed_audio(tmp_path / "a.mkv", 1, f"aeval=0.5*sin(t*3000),{channels}", codec)
    )
    assert (samples_of(audio_track, 0, 0.5).max(axis=0) > 0.3).all()


@pytest.mark.parametrize(("layout", "speakers"), [("5.1", 6), ("5.1(side)", 6), ("7.1", 8), ("5.1", 8)])
def test_surround_reaches_its_own_loudspeakers(tmp_path, layout, speakers):
    levels = np.arange(1, 9 if layout == "7.1" else 7) / 10
    path = with_timed_audio(tmp_path / "a.mov", 1, f"aeval={'|'.join(map(str, levels))}:c={layout}")
    heard = samples_of(audio_track_of(path), 0, 0.5, speakers=speakers)[-1]
    np.testing.assert_allclose(heard, np.pad(levels, (0, speakers - len(levels))), atol=1e-6)


def test_in_a_downmix_the_dialogue_stands_above_the_rest():
    left = dict(zip(LAYOUTS[8], mixing_matrix(LAYOUTS[8], 2)[:, 0], strict=True))
    assert left["FC"] > left["FL"] > left["SL"] == left["BL"] > 0 == left["FR"] == left["SR"]


@pytest.mark.parametrize("speed", [0.5, 1.5, 2])
def test_other_speeds_keep_the_pitch_and_the_time(tmp_path, speed):
    path = with_timed_audio(tmp_path / "a.mov", 3, r"aeval=between(t\,1\,2)*sin(2*PI*1000*t)/2")
    samples = samples_of(audio_track_of(path), 0.5, 2 / speed, speed=speed)[:, 0]
    loud = np.flatnonzero(np.abs(samples) > 0.2)
    np.testing.assert_allclose(loud[[0, -1]] / SAMPLE_RATE, np.array([0.5, 1.5]) / speed, atol=0.04)
    assert np.abs(np.fft.rfft(samples)).argmax() * SAMPLE_RATE / len(samples) == pytest.approx(1000, abs=5)


def test_speed_delay_and_track_change_during_play(listener, tmp_path):
    player = listener.player
    player.play(1.0)
    player.set_delay(0.5)
    assert_in_step([(samples + 0.05, position) for samples, position in listener.listen()])
    player.set_delay(0)
    player.set_track(audio_track_of(with_timed_audio(tmp_path / "b.mov", 60, "volume=-1")))
    assert_in_step([(-samples, position) for samples, position in listener.listen()])
    player.set_speed(2)
    errors = [-samples[0, 0] * 10 - 2 * BUFFERED - position for samples, position in listener.listen()]
    assert abs(np.median(errors)) < 2 * FRAME


def test_holding_the_gil_causes_no_dropout(listener):
    """The blocks that arrive after the wait were played during it."""
    listener.player.play(0)
    listener.listen(3)
    before = listener.player.position()
    if sys.platform == "win32":
        ctypes.PyDLL("kernel32").Sleep(700)
    else:
        ctypes.PyDLL(None).usleep(700_000)
    assert listener.player.position() > before + 0.5
    assert_in_step(listener.listen(80)[-15:])
    heard = np.concatenate([samples[:, 0] for samples, _ in listener.blocks[1:]]) * 10
    np.testing.assert_allclose(np.diff(heard), 1 / SAMPLE_RATE, atol=2e-6)


def test_the_clock_outlives_the_audio_process(listener):
    listener.player.play(1)
    listener.listen(1)
    listener.player._process.kill()
    wait_until(lambda: listener.player.take_notice() == "the audio has failed; playing silently")
    listener.player.play(3)
    wait_until(lambda: listener.player.position() > 3.1)


@pytest.mark.parametrize("restarts", [True, False], ids=["rerouted", "unplugged"])
def test_audio_comes_back_in_step_after_its_device_stops(audio_track, monkeypatch, restarts):
    monkeypatch.setattr("player.media.audio.mixer._SLOW_START", 1)
    heard, notices = [], []

    def report(serial, start_time, samples):
        heard.append((samples.copy(), time.perf_counter() - start_time, start_time))

    mixer = Mixer([miniaudio.Backend.NULL], report, notices.append)
    mixer.apply(MixerCommand(audio_track, playing=True))
    wait_until(lambda: len(heard) > 5)
    first = mixer.device
    device.lib.ma_device_stop(first._device)
    count = len(heard)
    if restarts:
        device.lib.ma_device_start(first._device)
    wait_until(lambda: len(heard) > count + 15)
    mixer.close()
    assert_in_step([block[:2] for block in heard[count + 1 :]])
    assert not notices and (mixer.device is first) == restarts
    assert heard[-1][2] - heard[0][2] < 0.6  # the clock did not wait out the stall


def test_a_loop_too_long_to_keep_is_decoded_again(audio_track, monkeypatch):
    monkeypatch.setattr("player.media.audio.sample_queue._LONGEST_CACHED_LOOP", 0)
    samples = samples_of(audio_track, 1.5, 2, loop=(1.25, 2))
    np.testing.assert_allclose(
        samples[:, 0] * 10,
        1.25 + (np.arange(2 * SAMPLE_RATE) + SAMPLE_RATE // 4) % (SAMPLE_RATE * 3 // 4) / SAMPLE_RATE,
        atol=1e-4,
    )
