"""A clip whose reads can be watched, held up and spoilt, and a time that passes only when told to."""

import threading
from dataclasses import replace
from fractions import Fraction

import numpy as np

from player.core.errors import InputError
from player.core.frame import ClipInfo, Frame, scaling
from player.media.clip import Clip

FPS = 10
FRAME_BYTES = 4 * 4 * 4


def grey_frame(level):
    return Frame.from_rgb(np.full((4, 4), level, np.float32), scaling(1))


class FakeTime:
    def __init__(self):
        self.seconds = 100.0

    def __call__(self):
        return self.seconds

    def pass_frames(self, count):
        self.seconds += count / FPS + 1e-4


class FakeClip(Clip):
    def __init__(self, frames=20, first=0, *, sequential=False, faulty=(), held=()):
        self.info = ClipInfo("fake", 4, 4, frames, first, Fraction(FPS))
        self.sequential = sequential
        self.faulty = set(faulty)
        self.reads = []
        self.closed = False
        self._held = set(held)
        self._changed = False
        self._released = threading.Condition()

    def read(self, number):
        self.reads.append(number)
        with self._released:
            self._released.wait_for(lambda: self.closed or number not in self._held)
        if number in self.faulty:
            raise InputError("fake", f"frame {number} is damaged")
        return grey_frame(number + 1)

    def release(self):
        with self._released:
            self._held.clear()
            self._released.notify_all()

    def rewrite(self, frames):
        """As if a renderer had finished every file up to that count."""
        self.info, self.faulty, self._changed = replace(self.info, frames=frames), set(), True

    def refresh(self):
        changed, self._changed = self._changed, False
        return changed

    def close(self):
        self.closed = True
        self.release()

    def files(self):
        return []

    def describe(self):
        return {}
