"""The playloop and the pacer on a simulated screen, with noise in the drawing time and the audio clock."""

import math
import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from player.playback.clock import Clock
from player.playback.frame_pacing import FramePacer
from player.playback.playloop import Playback
from tests.playback.fakes import FakeClip, grey_frame

NTSC = Fraction(24000, 1001)
SETTLED = 72  # frames


class Screen:
    """`kind` is blocking, non-blocking, wayland (which reports when frames appeared) or variable."""

    def __init__(self, rate, kind, seed, stated=None):
        self.random = random.Random(seed)
        self.rate, self.kind, self.refresh_rate = rate, kind, stated or round(rate)
        self.time = 1000 + self.random.random()
        self.appeared, self._reported = [], 0

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += seconds + self.random.uniform(0, 0.0008)

    def swap(self):
        previous = self.appeared[-1] if self.appeared else 0
        if self.kind == "variable":
            self.appeared.append(max(self.time + 0.0015, previous + 1 / self.rate))
        else:
            self.appeared.append(math.ceil(max(self.time + 0.0005, previous + 1e-6) * self.rate) / self.rate)
        self.time += 0.0002

    def finish(self):
        if self.kind in ("blocking", "variable") and self.appeared and self.appeared[-1] > self.time:
            self.time = self.appeared[-1] + self.random.uniform(0, 0.0005)

    def take_presentation_times(self):
        if self.kind != "wayland":
            return None
        times = [time for time in self.appeared[self._reported :] if time <= self.time]
        self._reported += len(times)
        return times


class NoisyClock(Clock):
    def __init__(self, screen):
        super().__init__(now=screen.now)
        self._random = screen.random

    def seconds(self):
        return super().seconds() + self._random.uniform(-0.004, 0.004)


def play(screen, fps, frames=600, times=None, drawing=(0.002, 0.014), paced=True):
    """The window's loop. Gives the playback, the pacer and each frame's lateness."""
    clip = FakeClip(frames)
    clip.info = replace(clip.info, fps=Fraction(fps))
    if times is not None:
        clip.time_of = times.__getitem__
        clip.number_at = lambda seconds: int(
            np.clip(np.searchsorted(times, seconds, "right") - 1, 0, frames - 1)
        )
    playback, pacer, frame = (
        Playback(clip, NoisyClock(screen), None, lambda: None),
        FramePacer(screen),
        grey_frame(1),
    )
    playback.decoders.frame = lambda number: frame
    playback.paced, playback.transport.loop = paced, False
    playback.transport.play()
    playback.update(), playback.update()
    started, shown, lateness = screen.time, playback.shown, []
    while not playback.update():
        if playback.shown is shown:
            screen.sleep(playback.seconds_to_wait() or 0)
            continue
        shown = playback.shown
        screen.time += screen.random.uniform(*drawing)
        presented = pacer.present(playback.frame_time())
        playback.record_presented(pacer.held, dropped=not presented)
        lateness += [screen.appeared[-1] - started - float(clip.time_of(shown.number))] * presented
    playback.close()
    return playback, pacer, np.array(lateness[SETTLED:])


def refreshes(screen):
    return [round((b - a) * screen.rate) for a, b in pairwise(screen.appeared[SETTLED:])]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["blocking", "wayland"])
@pytest.mark.parametrize(
    ("fps", "rate"), [(24, 60), (NTSC, 60000 / 1001), (24, 120), (24, 144), (30, 60), (60, 60)]
)
def test_the_cadence_is_strict(fps, rate, kind, seed):
    screen = Screen(rate, kind, seed, stated=int(rate))
    playback, pacer, lateness = play(screen, fps, 300, drawing=(0.002, 0.012))
    ratio = round(2 * rate / fps) / 2
    assert set(refreshes(screen)) == {math.floor(ratio), math.ceil(ratio)}
    assert {a + b for a, b in pairwise(refreshes(screen))} == {2 * ratio}
    assert np.abs(lateness).max() < 1 / rate + 0.003 and playback.counts.dropped <= (fps == rate)
    assert 1 / pacer.vsync.period == pytest.approx(rate, rel=1e-3)


def test_without_pacing_the_same_simulation_judders():
    screen = Screen(60, "blocking", 0)
    play(screen, 24, paced=False)
    assert sum(a + b != 5 for a, b in pairwise(refreshes(screen))) > 50


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("rate", "slip"), [(60, 0.5), (120, 1), (144, 1)])
def test_ntsc_film_slips_only_as_often_as_it_must(rate, slip, seed):
    screen = Screen(rate, "blocking", seed)
    _, _, lateness = play(screen, NTSC, 1200)
    counts = refreshes(screen)
    slips = sum(a == b for a, b in pairwise(counts)) if rate == 60 else sum(n != rate // 24 for n in counts)
    assert abs(slips - len(counts) * float(rate / NTSC - Fraction(rate, 24)) / slip) < 1
    assert min(counts) == rate // 24 and np.abs(lateness).max() < 1 / rate + 0.003


def test_sixty_frames_on_a_slightly_slower_screen_drop_one_in_a_thousand():
    playback, _, lateness = play(Screen(60000 / 1001, "blocking", 1), 60, 3000, drawing=(0.002, 0.006))
    assert 2 <= playback.counts.dropped <= 4 and np.abs(lateness).max() < 0.02


@pytest.mark.parametrize("rate", [60, 120, 144])
def test_a_variable_refresh_screen_gets_each_frame_at_its_time(rate):
    screen = Screen(rate, "variable", 2)
    playback, pacer, _ = play(screen, 24)
    assert np.percentile(np.abs(np.diff(screen.appeared[SETTLED:]) - 1 / 24), 97) < 0.001
    assert playback.counts.dropped == 0 and not pacer.vsync.locked


def test_a_swap_that_does_not_block_is_timed_by_the_clock():
    screen = Screen(60, "non-blocking", 3)
    playback, pacer, lateness = play(screen, 24)
    assert set(refreshes(screen)) == {2, 3} and np.abs(lateness).max() < 0.02
    assert playback.counts.dropped == pacer.mistimed == 0 and not pacer.vsync.locked


@pytest.mark.parametrize("kind", ["blocking", "non-blocking", "wayland", "variable"])
def test_frames_of_a_variable_rate_keep_their_times(kind):
    times = np.cumsum([0, *np.random.default_rng(4).choice([0.02, 1 / 30, 0.05, 0.21], 400)])
    playback, _, lateness = play(Screen(60, kind, 4), 400 / times[-1], 400, times, drawing=(0.002, 0.008))
    assert playback.counts.dropped == 0 and np.abs(lateness).max() < 0.025


def test_drawing_too_slowly_drops_frames_and_keeps_time():
    playback, pacer, lateness = play(Screen(60, "blocking", 5), 24, drawing=(0.05, 0.07))
    assert 0.25 < playback.counts.dropped / 600 < 0.4 and lateness.max() < 0.15 and pacer.mistimed > 100
