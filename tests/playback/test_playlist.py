import threading

import pytest

from player.core.errors import InputError
from player.playback.background_tasks import BackgroundTasks
from player.playback.playlist import Playlist, Repeat
from tests.playback.fakes import FakeClip
from tests.ui.desktop import wait_for


class Rig:
    def __init__(self):
        self.opened, self.errors, self.clips = [], [], {}
        self.disk_answers = threading.Event()
        self.tasks = BackgroundTasks(lambda: None)
        self.playlist = Playlist(self.tasks, self.open, self.opened.append, self.errors.append)

    def open(self, sources):
        name = sources[0]
        if name == "missing":
            raise InputError(name, "no such file")
        if name == "slow":
            self.disk_answers.wait()
        self.clips[name] = FakeClip(2 if name == "slow" else 1, faulty=[0] if name == "truncated" else [])
        return self.clips[name]

    def wait_for_gpu(self):
        wait_for(lambda: self.tasks.deliver() and self.playlist.opening is None, pause=0.001)
        return self.playlist.current and self.playlist.current.sources[0]

    def add(self, *names):
        self.playlist.add([[name] for name in names])
        return self.wait_for_gpu()


@pytest.fixture
def rig():
    rig = Rig()
    yield rig
    rig.disk_answers.set()
    rig.tasks.finish()


def test_bad_sources_are_reported_and_passed_over(rig):
    assert rig.add("missing", "truncated", "a", "b") == "a"
    assert [str(error) for error in rig.errors] == ["missing: no such file", "fake: frame 0 is damaged"]
    assert rig.clips["truncated"].closed
    assert rig.playlist.move(-1) and rig.wait_for_gpu() == "b"
    assert not rig.playlist.move(1, wrap=False)


def test_a_bad_addition_leaves_the_current_source(rig):
    rig.add("a")
    assert rig.add("missing") == "a"
    assert len(rig.opened) == 1 and rig.playlist.loops_current


def test_a_slow_source_blocks_nothing_and_is_closed_once_overtaken(rig):
    rig.playlist.add([["slow"]])
    assert rig.add("a") == "a"
    rig.disk_answers.set()
    rig.tasks.finish()
    assert rig.clips["slow"].closed and len(rig.opened) == 1


def test_a_source_is_listed_once(rig):
    rig.add("a", "b")
    assert rig.add("b") == "b" and len(rig.playlist.entries) == 2


def test_looping_one_source_is_offered_only_among_several(rig):
    def modes():
        return [rig.playlist.cycle_repeat() or rig.playlist.repeat for _ in range(3)]

    rig.add("a")
    assert modes() == [Repeat.OFF, Repeat.ALL, Repeat.OFF]
    rig.add("b")
    assert modes() == [Repeat.ALL, Repeat.ONE, Repeat.OFF]


def test_the_next_photograph_is_decoded_ahead_in_the_direction_of_travel(rig):
    rig.add("a", "b", "c", "d")
    wait_for(lambda: "b" in rig.clips and rig.clips["b"].reads)
    early = rig.clips["b"]
    rig.playlist.move(1)
    assert rig.wait_for_gpu() == "b" and rig.opened[-1].clip is early and early.reads == [0]
    rig.playlist.move(-1)
    rig.wait_for_gpu()
    wait_for(lambda: "d" in rig.clips)
