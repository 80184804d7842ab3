import threading

from player.core.errors import InputError
from player.core.frame import ClipInfo
from player.playback.readahead import ReadAhead
from tests.export.support import wait_for


class Counting:
    """Stands in for a clip; each frame is its own number."""

    def __init__(self, sequential=False, side=8):
        self.info, self.sequential = ClipInfo("clip", side, side, 1000), sequential
        self.asked, self.threads = [], set()

    def read(self, number):
        self.asked.append(number)
        self.threads.add(threading.current_thread())
        if number == 3:
            raise InputError("clip", "frame 3 is missing")
        return number


def test_frames_come_in_order_though_they_finish_out_of_it():
    class SlowFirst(Counting):
        def read(self, number):
            wait_for(lambda: number > 0 or 2 in self.asked)
            return super().read(number)

    with ReadAhead(SlowFirst(), range(6), threads=3) as frames:
        results = dict(frames)
    assert list(results) == list(range(6))
    assert isinstance(results.pop(3), InputError)
    assert all(number == frame for number, frame in results.items())


def test_video_is_read_in_order_from_one_thread():
    clip = Counting(sequential=True)
    with ReadAhead(clip, range(40), threads=4) as frames:
        list(frames)
    assert (clip.asked, len(clip.threads)) == (list(range(40)), 1)


def test_reading_ahead_is_bounded_and_stops_on_closing():
    for clip, most in ((Counting(), 5), (Counting(side=16384), 2)):
        with ReadAhead(clip, range(1000), threads=2) as frames:
            next(frames)
        assert len(clip.asked) <= most
        assert not any(thread.is_alive() for thread in clip.threads)
