import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from player.core.native import Code, Kernel, compiler, object_cache
from tests.core.kernel_checks import run


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HDRPLAY_KERNEL_CACHE", str(tmp_path / "kernels"))
    return tmp_path / "kernels"


@pytest.fixture
def compilations(monkeypatch):
    calls, optimise = [], compiler._optimise
    monkeypatch.setattr(compiler, "_optimise", lambda *given: calls.append(optimise(*given)))
    return calls


def multiplied(factor):
    """0 to 7 through a new `Kernel`, as a new process would make it."""
    code, values = Code(), np.arange(8, dtype=np.float32)
    code.array("values")[0] = code.array("values").lanes(0) * code.vector([factor] * 7 + [1])
    run(Kernel(code), {"values": values})
    return values.tolist()


DOUBLED = [0, 2, 4, 6, 8, 10, 12, 7]


def test_a_kernel_is_compiled_once_and_each_has_its_own_code(compilations):
    assert multiplied(2) == multiplied(2) == DOUBLED
    assert len(compilations) == 1
    assert multiplied(3) == [0, 3, 6, 9, 12, 15, 18, 7]
    assert len(compilations) == 2


def test_the_code_that_runs_is_the_stored_one(monkeypatch):
    stored = []
    monkeypatch.setattr(object_cache, "store", lambda key, code: stored.append(code))
    multiplied(2)
    monkeypatch.setattr(object_cache, "load", lambda key: stored[0])
    assert multiplied(3) == DOUBLED


def test_another_processor_does_not_get_this_ones_code(monkeypatch, compilations):
    multiplied(2)
    generic = compiler._target()[0], "", ""
    monkeypatch.setattr(compiler, "_target", lambda: generic)
    assert multiplied(2) == DOUBLED
    assert len(compilations) == 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-40],
        lambda content: content[:-1] + bytes([content[-1] ^ 1]),
        lambda content: content.replace(b"kernel 1\n", b"kernel 2\n"),
    ],
    ids=["empty", "truncated", "flipped bit", "later version"],
)
def test_a_damaged_file_is_replaced(folder, compilations, damage):
    multiplied(2)
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert multiplied(2) == multiplied(2) == DOUBLED
    assert len(compilations) == 2


def test_a_folder_that_cannot_be_made_costs_only_time(folder, capfd):
    folder.write_text("in the way")
    assert multiplied(2) == DOUBLED
    assert capfd.readouterr() == ("", "")


def test_nothing_is_written_when_off_or_without_a_home(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_: Path("~/.cache/hdrplay"))
    for setting in ("off", ""):
        monkeypatch.setenv("HDRPLAY_KERNEL_CACHE", setting)
        assert multiplied(2) == DOUBLED
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX owners")
def test_another_users_files_are_neither_run_nor_added_to(monkeypatch, folder):
    object_cache.store("a key", b"some code")
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    object_cache.store("another key", b"more code")
    assert object_cache.load("a key") is None
    assert len(list(folder.iterdir())) == 1


def test_the_oldest_make_room_and_other_files_stay(monkeypatch, folder):
    monkeypatch.setattr(object_cache, "_MOST_FILES", 2)
    folder.mkdir()
    (folder / "notes.txt").touch()
    for second, key in enumerate("abc"):
        object_cache.store(key, b"code")
        os.utime(object_cache._path(key), (second + 1, second + 1))
    assert [object_cache.load(key) for key in "abc"] == [None, b"code", b"code"]
    assert (folder / "notes.txt").exists()


def test_version_1_loads(folder):
    folder.mkdir()
    shutil.copyfile(Path(__file__).parent / "data" / "version1.kernel", object_cache._path("a key"))
    assert object_cache.load("a key") == b"some code"
