import errno
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from player.core import atomic
from player.core.atomic import atomic_output
from player.core.errors import OutputError
from player.core.overwriting import check_outputs


@pytest.fixture
def old(tmp_path):
    (tmp_path / "picture.png").write_text("old")
    return tmp_path / "picture.png"


def replace(path):
    with atomic_output(path) as temporary:
        temporary.write_text("new")


def test_files_are_told_apart_on_a_drive_that_numbers_them_all_0(old, monkeypatch):
    (source := old.with_name("source.exr")).touch()
    stat = Path.stat
    monkeypatch.setattr(Path, "stat", lambda p, **k: os.stat_result((stat(p, **k)[0], 0, *stat(p, **k)[2:])))
    check_outputs([old], [source], overwrite=True)
    with pytest.raises(OutputError, match="is a source"):
        check_outputs([old.parent / ".." / old.parent.name / source.name], [source], overwrite=True)


@pytest.mark.parametrize(("refusals", "content"), [(3, "new"), (99, "old")])
def test_a_rename_that_windows_refuses_is_tried_again_for_a_while(old, monkeypatch, refusals, content):
    rename, pauses = Path.replace, []

    def busy(path, target):
        if len(pauses) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(path, target)

    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=pauses.append))
    monkeypatch.setattr(Path, "replace", busy)
    if content == "new":
        replace(old)
    else:
        with pytest.raises(OutputError, match="Access is denied"):
            replace(old)
    assert old.read_text() == content and list(old.parent.iterdir()) == [old]


def test_the_data_is_on_the_disk_before_the_old_file_goes(old, monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda file: seen.append((os.read(file, 9), old.read_text())))
    replace(old)
    assert seen == [(b"new", "old")]


def test_only_a_sync_that_loses_data_is_a_failure(old, monkeypatch):
    def fail(_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(os, "fsync", fail)
    number = errno.ENOSPC
    with pytest.raises(OutputError, match="No space"):
        replace(old)
    assert old.read_text() == "old"
    number = errno.EINVAL
    replace(old)
    assert old.read_text() == "new"
