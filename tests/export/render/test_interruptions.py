"""Ctrl-C, a full disk, a dead encoder and a closed pipe, each met by a real process."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.export.support import contents, hdrplay, pixels, scene, start, wait_for, write_pfm

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="signals, limits and /dev/full")


@pytest.fixture(scope="module")
def long_shot(tmp_path_factory):
    """Long enough to be still rendering when a test acts."""
    folder = tmp_path_factory.mktemp("long")
    first = write_pfm(folder / "0.pfm", scene(size=(160, 120)))
    for number in range(1, 4000):
        (folder / f"{number}.pfm").hardlink_to(first)
    return folder


@contextmanager
def rendering(*words, limit=None, **options):
    def prepare():
        import resource

        if limit:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    with start("render", *words, preexec_fn=prepare, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def ending(process):
    """The status and the last line, having checked that the way out was tidy."""
    status, told = process.wait(120), process.stderr.read().decode()
    assert all(line.startswith("hdrplay: ") for line in told.splitlines()), told
    return status, told.splitlines()[-1].removeprefix("hdrplay: ")


def encoder_of(process, out):
    wait_for(lambda: any(path.stat().st_size for path in out.glob(".*")))
    return next(child for child in psutil.Process(process.pid).children() if "pipe:0" in child.cmdline())


def test_ctrl_c_leaves_whole_pictures_only(long_shot, out):
    with rendering(long_shot, "-o", out / "#.png", "--stats", out / "s.csv") as process:
        wait_for((out / "5.png").exists)
        os.killpg(process.pid, signal.SIGINT)
        assert ending(process) == (130, "interrupted")
    assert all(pixels(path).shape == (120, 160, 3) for path in out.iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_earlier_video_and_no_encoder(long_shot, out, number):
    (out / "a.mp4").write_bytes(b"earlier")
    with rendering(long_shot, "-o", out / "a.mp4", "--overwrite") as process:
        encoder = encoder_of(process, out)
        os.killpg(process.pid, number)
        assert ending(process) == (128 + number, "interrupted")
    assert contents(out) == {"a.mp4": b"earlier"}
    assert not encoder.is_running()


def test_a_dead_encoder_is_reported(long_shot, out):
    (out / "a.mp4").write_bytes(b"earlier")
    with rendering(long_shot, "-o", out / "a.mp4", "--overwrite") as process:
        encoder_of(process, out).kill()
        status, told = ending(process)
    assert (status, "a.mp4: cannot be written: the encoder was ended" in told) == (1, True), told
    assert contents(out) == {"a.mp4": b"earlier"}


@pytest.mark.parametrize(("pattern", "name"), [("#.png", "0.png"), ("a.mkv", "a.mkv")])
def test_running_out_of_room_harms_nothing(long_shot, out, pattern, name):
    """A limit on file size fails a write part-way, as a full disk does."""
    (out / name).write_bytes(b"earlier")
    flags = ["--overwrite", "--frames", "0-3", "--engine", "reference"]
    with rendering(long_shot, "-o", out / pattern, *flags, limit=1500) as process:
        status, told = ending(process)
    assert (status, f"{name}: cannot be written" in told) == (1, True), told
    assert contents(out) == {name: b"earlier"}


def test_a_full_device_on_standard_output(long_shot):
    with open("/dev/full", "wb") as full, rendering(long_shot, "-o", "-", stdout=full) as process:  # noqa: PTH123
        assert ending(process) == (1, "standard output: cannot be written: No space left on device")


def test_a_closed_pipe(long_shot, out):
    with rendering(long_shot, "-o", "-", "--stats", out / "s.csv", stdout=subprocess.PIPE) as process:
        process.stdout.read(100)
        process.stdout.close()
        status, told = ending(process)
    assert (status, told.startswith("standard output: was closed"), contents(out)) == (1, True, {})


def test_ctrl_c_gets_through_while_the_reader_is_stalled(long_shot):
    with rendering(long_shot, "-o", "-", "--size", "1024x512", stdout=subprocess.PIPE) as process:
        process.stdout.read(100)  # the rest of the first frame is more than a pipe holds
        process.send_signal(signal.SIGINT)
        assert ending(process) == (130, "interrupted")


def test_a_folder_that_cannot_be_made(shot, out, capfd):
    (out / "file").write_bytes(b"earlier")
    for name in ("#.png", "a.mp4"):
        assert hdrplay("render", shot, "-o", out / "file" / name) == 1
        assert "cannot be written" in capfd.readouterr().err
    assert contents(out) == {"file": b"earlier"}
