import threading
from itertools import pairwise

import pytest

from player.playback.clock import Clock
from player.playback.playloop import Playback
from player.playback.transport import State
from tests.playback.fakes import FRAME_BYTES, FakeClip, FakeTime, grey_frame
from tests.ui.desktop import wait_for


class Rig:
    def __init__(self, clip, cached_frames=100):
        self.now = FakeTime()
        self.playback = Playback(
            clip, Clock(now=self.now), cached_frames and cached_frames * FRAME_BYTES, lambda: None
        )
        self.transport, self.decoders = self.playback.transport, self.playback.decoders
        self.ended = False

    @property
    def showing(self):
        return self.playback.shown and self.playback.shown.number

    def turn(self):
        self.ended |= self.playback.update()
        self.playback.fetch()
        return True

    def until(self, condition):
        wait_for(lambda: self.turn() and condition(), pause=0.001)

    def play(self, direction=1):
        self.transport.play(direction)
        self.until(lambda: self.transport.running)

    def tick(self, frames=1):
        """Lets time pass, with decoders that keep up."""
        due = self.transport.upcoming(frames + 1)[-1]
        self.until(lambda: self.decoders.settled(due))
        self.now.pass_frames(frames)
        self.turn()
        return self.showing


@pytest.fixture
def rig():
    made = []
    yield lambda *arguments: made.append(Rig(*arguments)) or made[-1]
    for each in made:
        each.playback.close()


def test_every_frame_is_shown_once_through_a_small_cache(rig):
    player = rig(clip := FakeClip(30), 4)
    player.transport.loop = False
    player.play()
    for expected in range(1, 30):
        assert player.tick() == expected
        assert player.playback.shown.frame.planes[0][0, 0] == expected + 1
        assert player.decoders.cached_bytes <= 4 * FRAME_BYTES
    assert not player.ended
    player.tick()
    assert player.ended and not player.transport.playing
    assert str(player.playback.counts) == "30 shown, 0 dropped"
    assert sorted(clip.reads) == list(range(30))


def test_a_late_window_drops_pictures_and_keeps_time(rig):
    player = rig(FakeClip(10))
    player.transport.loop = False
    player.play()
    assert [player.tick(4), player.tick(4), player.tick(4)] == [4, 8, 9]
    assert player.ended
    assert str(player.playback.counts) == "4 shown, 6 dropped"


def test_a_loop_that_fits_the_cache_is_decoded_once(rig):
    player = rig(clip := FakeClip(5))
    player.play()
    assert [player.tick() for _ in range(12)] == [1, 2, 3, 4, 0, 1, 2, 3, 4, 0, 1, 2]
    assert len(clip.reads) == 5


def test_the_clock_waits_for_the_first_picture(rig):
    player = rig(clip := FakeClip(held=[0]))
    player.transport.play()
    player.now.pass_frames(7)
    player.turn()
    assert player.showing is None and not player.transport.running
    clip.release()
    player.until(lambda: player.transport.running)
    assert player.showing == player.transport.number == 0


def test_a_stuck_disk_holds_the_picture_but_neither_the_clock_nor_the_controls(rig):
    player = rig(FakeClip(held=range(1, 20)))
    player.play()
    player.now.pass_frames(9)
    player.turn()
    assert (player.showing, player.transport.number) == (0, 9)
    player.playback.pause()
    assert player.transport.number == 0


def test_the_clock_gives_way_to_a_video_that_has_stalled(rig):
    player = rig(clip := FakeClip(60, sequential=True, held=[1]))
    player.play()
    for frames, buffering in ((8, False), (11, True)):
        player.now.pass_frames(frames)
        player.turn()
        assert (player.playback.state is State.BUFFERING) == buffering
    assert player.transport.number == 19
    player.now.pass_frames(20)
    clip.release()
    player.until(lambda: player.transport.running)
    assert [player.showing, player.tick()] == [19, 20]
    assert str(player.playback.counts) == "3 shown, 18 dropped"


def test_reverse_play_of_video_seldom_seeks(rig):
    player = rig(clip := FakeClip(60, sequential=True), 30)
    player.transport.loop = False
    player.decoders.offer(59, grey_frame(60))
    player.transport.seek(59)
    player.play(-1)
    assert [player.tick() for _ in range(59)] == list(range(58, -1, -1))
    assert sum(after != before + 1 for before, after in pairwise(clip.reads)) == 5


def test_scrubbing_answers_with_the_nearest_cached_frame_and_resumes(rig):
    player = rig(clip := FakeClip(200, held=range(6, 200)))
    player.play()
    player.until(lambda: player.decoders.cached() == [range(6)])
    player.playback.scrub(150)
    player.turn()
    assert (player.transport.number, player.showing) == (150, 5)
    clip.release()
    player.playback.end_scrub()
    player.until(lambda: player.transport.running)
    assert player.showing == 150


def test_faulty_frames_hold_the_last_good_one_and_are_named(rig):
    player = rig(FakeClip(6, faulty=[2, 3, 5]))
    player.transport.loop = False
    player.play()
    seen = [(player.tick(), player.playback.fault) for _ in range(4)]
    assert seen == [(1, None), (1, "fake: frame 2 is damaged"), (1, "fake: frame 3 is damaged"), (4, None)]
    player.tick(), player.tick()
    assert player.ended and str(player.playback.counts) == "3 shown, 3 dropped"


@pytest.mark.parametrize(("faulty", "at", "held"), [(range(50, 60), 58, 49), (range(3), 0, 3)])
def test_a_seek_into_a_gap_finds_a_good_frame(rig, faulty, at, held):
    player = rig(FakeClip(100, faulty=faulty))
    player.transport.seek(at)
    player.until(lambda: player.playback.on_target)
    assert (player.transport.number, player.showing) == (at, held)


def test_a_growing_sequence_gains_frames_and_rereads_half_written_ones(rig):
    player = rig(clip := FakeClip(3, faulty=[2]))
    player.transport.seek(2)
    player.until(lambda: player.showing == 1)
    clip.rewrite(frames=5)
    player.until(lambda: player.showing == 2)
    assert player.decoders.take_repaired() == [2]
    player.play()
    assert [player.tick() for _ in range(3)] == [3, 4, 0]


def test_an_unexpected_error_in_a_reader_is_one_faulty_frame(rig):
    clip = FakeClip(1)
    clip.read = lambda number: [][number]
    player = rig(clip)
    player.until(lambda: player.playback.fault)
    assert "frame 0 cannot be read: IndexError" in player.playback.fault


def test_closing_ends_every_thread_even_in_the_middle_of_a_read():
    before = set(threading.enumerate())
    player = Rig(clip := FakeClip(held=range(20)))
    player.until(lambda: clip.reads)
    player.playback.close()
    assert clip.closed
    wait_for(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize(
    ("frames", "sequential", "given", "small"),
    [
        (3000, True, None, True),
        (3000, False, None, False),
        (200, True, None, False),
        (3000, True, 1000, False),
    ],
)
def test_only_a_long_video_that_is_simply_playing_gets_a_small_cache(
    rig, monkeypatch, frames, sequential, given, small
):
    monkeypatch.setattr("player.playback.cache.DEFAULT_BYTES", 1000 * FRAME_BYTES)
    player = rig(FakeClip(frames, sequential=sequential), given)
    player.play()
    assert [player.tick() for _ in range(100)] == list(range(1, 101))
    assert player.decoders.capacity == (30 if small else 1000)
    assert (player.decoders.frame(50) is None) == small and player.decoders.frame(96)
    player.playback.step(-1)
    player.turn()
    assert player.decoders.capacity == 1000
    player.play()
    assert player.decoders.capacity == (30 if small else 1000)


class SlowVideo(FakeClip):
    """It decodes one frame for each `allow`, and in a hurry skips the odd ones."""

    def __init__(self):
        super().__init__(400, sequential=True)
        self.position, self.waiting, self._turns = 1, False, threading.Semaphore(0)

    def allow(self):
        self.waiting = False
        self._turns.release()

    def read(self, number):
        return super().read(number) if number == 0 else self.read_realtime(number, False)[1]

    def read_realtime(self, number, hurry):
        self.waiting = True
        self._turns.acquire()
        self.position += 1 + (hurry and self.position % 2)
        return self.position - 1, grey_frame(self.position)

    def close(self):
        self._turns.release(1000)


def test_a_slow_decoder_skips_frames_and_never_stops_the_clock(rig):
    player, lags = rig(clip := SlowVideo()), []
    player.play()
    for tick in range(150):
        wanted = player.transport.upcoming(8)
        player.until(lambda wanted=wanted: clip.waiting or all(map(player.decoders.settled, wanted)))
        if tick % 3 and clip.waiting:  # two thirds of the speed that it needs
            decoded = player.decoders.decoded
            clip.allow()
            player.until(lambda decoded=decoded: player.decoders.decoded > decoded)
        player.now.pass_frames(1)
        player.turn()
        assert player.transport.running and player.transport.number == tick + 1
        assert player.playback.shown.frame.planes[0][0, 0] == player.showing + 1
        lags.append(player.transport.number - player.showing)
    assert (
        max(lags) <= 4 and 90 <= player.playback.counts.shown <= 101 and player.playback.seconds_hurried > 5
    )
