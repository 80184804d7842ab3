"""Real Dask clusters on loopback."""

import os
import signal
import sys
from contextlib import suppress

import numpy as np
import psutil
import pytest
from distributed import LocalCluster
from hypothesis import given
from hypothesis import strategies as st

from player.export.cluster.client import split
from tests.export.support import contents, hdrplay, start, wait_for, write_sequence
from tests.export.videos import beep_and_length, best_matches, decode, raw_render, write_hdr10

posix = pytest.mark.skipif(os.name != "posix", reason="signals")


@pytest.fixture(scope="module")
def cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, threads_per_worker=2, scheduler_kwargs={"dashboard": False}, **loopback
    ) as made:
        yield made


@given(st.integers(1, 5000), st.integers(1, 200))
def test_parts_cover_every_frame_once(count, workers):
    parts = split(range(7, 7 + count), workers, (8, 64))
    assert [number for part in parts for number in part] == list(range(7, 7 + count))
    assert all(8 <= len(part) <= 64 for part in parts[:-1])


@posix
def test_pictures_equal_a_single_process_even_if_a_worker_is_killed(cluster, tmp_path, out):
    shot = write_sequence(tmp_path / "shot", range(160))
    (shot / "shot.0040.pfm").unlink()  # the first frame of a part

    def command(folder):
        return ["render", shot, "-o", folder / "#.png", "--stats", folder / "s.csv", "--missing", "hold"]

    hdrplay(*command(tmp_path / "alone"))
    workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]

    def caught_in_a_part():
        """Freezes both workers, and leaves them so if either has a part half written."""
        for worker in workers:
            worker.suspend()
        wait_for(lambda: all(worker.status() == psutil.STATUS_STOPPED for worker in workers))
        with suppress(FileNotFoundError):
            if any(0 < len(list(part.glob("*.png"))) < 18 for part in out.glob(".*.parts/*/")):
                return True
        for worker in workers:
            worker.resume()

    with start(*command(out), "--cluster", cluster.scheduler_address) as process:
        wait_for(lambda: list(out.glob(".*.parts/*/*.png")) and caught_in_a_part())
        for worker in workers:
            worker.kill()
        assert process.wait(180) == 0, process.stderr.read()
    assert contents(out) == contents(tmp_path / "alone")


def test_a_video_has_every_frame_once_and_its_audio(cluster, tmp_path, out, capfdbinary):
    source = write_hdr10(tmp_path / "hdr10.mp4")
    hdrplay("render", source, "-o", "-")
    shown = raw_render(capfdbinary, (64, 96))
    flags = ["--frames", "3-", "--quality", 100, "--cluster", cluster.scheduler_address]
    assert hdrplay("render", source, "-o", out / "a.mp4", *flags) == 0
    video = decode(out / "a.mp4")
    assert best_matches(video.frames, shown) == list(range(3, 60))
    assert video.times == pytest.approx(np.arange(57) * 1.001 / 30, abs=1e-4)
    assert beep_and_length(out / "a.mp4") == pytest.approx((0.9, 1.902), abs=0.025)
    assert list(contents(out)) == ["a.mp4"]


def test_a_workers_fault_is_named_and_the_sequence_can_be_resumed(cluster, shot, out, monkeypatch, capfd):
    monkeypatch.chdir(shot.parent)  # the workers are elsewhere
    hdrplay("render", "shot", "-o", "alone/#.png")
    command = ["render", "shot", "-o", "out/#.png", "--cluster", cluster.scheduler_address]
    (shot / "shot.1012.pfm").rename("aside")
    assert hdrplay(*command) == 1
    assert "frame 1012 is missing" in capfd.readouterr().err
    (shot.parent / "aside").rename(shot / "shot.1012.pfm")
    assert hdrplay(*command, "--resume") == 0
    assert contents(out) == contents("alone")


@posix
def test_a_local_cluster_stays_on_loopback_and_ends_with_ctrl_c(tmp_path, out):
    shot = write_sequence(tmp_path / "shot", range(1000), size=(8, 8))
    with start("render", shot, "-o", out / "#.png", "--cluster", "local", start_new_session=True) as process:
        try:
            wait_for((out / "0.png").exists)
            family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
            hosts = {socket.laddr.ip for member in family for socket in member.net_connections()}
        finally:
            os.killpg(process.pid, signal.SIGINT)
        told = process.communicate(timeout=120)[1].decode()
    assert hosts == {"127.0.0.1"}
    assert process.returncode == 130
    assert all(line.startswith("hdrplay: ") for line in told.splitlines()), told
    assert all(name.endswith(".png") for name in contents(out))
    wait_for(lambda: not any(map(is_alive, family)))


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize("address", ["", "locl", "127.0.0.1:x", "foo://127.0.0.1:1"])
def test_a_mistyped_address_is_wrong_usage(shot, out, address):
    assert hdrplay("render", shot, "-o", out / "#.png", "--cluster", address) == 2
    assert contents(out) == {}


def test_without_dask_the_extra_is_named(shot, out, monkeypatch, capfd):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert hdrplay("render", shot, "-o", out / "#.png", "--cluster", "local") == 1
    assert "hdrplay[cluster]" in capfd.readouterr().err
    assert contents(out) == {}
