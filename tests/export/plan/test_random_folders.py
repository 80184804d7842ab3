"""Runs a batch on random folders with random flags, interrupts it and resumes it."""

import contextlib
import io
import itertools
import os
import tempfile
from pathlib import Path
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from player.core import atomic
from player.export.signature import Origin, read_signature
from tests.export.plan.support import photograph, put, render, tree, video
from tests.export.support import scene, write_pfm

COLOURS = ("red", "green", "blue", "white")


def make(kind, stem, seed):
    if kind in ("mp4", "mkv"):
        video(f"v/{stem}.{kind}", COLOURS[seed % 4], seconds=0.2, audio=0.2 + seed % 2)
    elif kind in ("jpg", "tif"):
        photograph(f"v/{stem}.{kind}", seed, dated=seed % 2)
    elif kind == "sequence":
        for number in range(2):
            write_pfm(Path(f"v/{stem}.{number:04}.pfm"), scene(seed + number, (16, 16)))
    elif kind == "link":
        with contextlib.suppress(OSError):
            os.link(video("elsewhere.mov", seconds=0.2), f"v/{stem}.mov")
    elif kind == "symlink":
        with contextlib.suppress(OSError):
            Path(f"v/{stem}.m4v").symlink_to("a.mp4")
    else:
        put(kind.format(stem), f"somebody's file {seed}".encode())


KINDS = ("mp4", "mkv", "jpg", "tif", "sequence", "link", "symlink", "v/{}.xmp", "v/.{}", "out/{}.mp4")
FILES = st.lists(
    st.tuples(st.sampled_from(KINDS), st.sampled_from([*"abcdef", "A", "a_2"])),
    min_size=1,
    max_size=5,
    unique=True,
)
OUTPUTS = ("out/{name}.mp4", "out/{name}.mp4", "v/{name}_2.mp4", "v/{name}.mkv", "v/x/../{name}_2.#.jpg")


def run(*words, stop_at=None):
    """Interrupts the run as it finishes its `stop_at`-th file."""
    count, sync = itertools.count(), atomic._sync

    def finish(path):
        if next(count) == stop_at:
            raise KeyboardInterrupt
        sync(path)

    with patch.object(atomic, "_sync", finish), contextlib.redirect_stderr(io.StringIO()) as told:
        return render("v", *words), told.getvalue()


@settings(max_examples=30)
@given(
    FILES,
    st.sampled_from(OUTPUTS),
    st.sampled_from(["", "--overwrite", "--resume"]),
    st.booleans(),
    st.integers(0, 4),
)
def test_no_file_changes_unless_it_may_and_each_is_converted_or_named(files, output, flag, mute, stop_at):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("v").mkdir()
        for seed, (kind, stem) in enumerate(files):
            make(kind, stem, seed)
        before, words = tree(), ("-o", output, *["--mute"] * mute)
        given_files = sorted(Path("v").iterdir())
        _, first = run(*words, *flag.split(), stop_at=stop_at)
        status, told = run(*words, "--resume")
        after = tree()

        assert "unexpected" not in first + told
        for path, data in before.items():
            assert after[path] == data or (flag == "--overwrite" and path.parent.name == "out"), path
        signatures = {read_signature(path) for path in after if after[path] != before.get(path)}
        for path in given_files if status == 0 else ():
            frames = sorted(Path("v").glob(f"{path.name.split('.')[0]}.*.pfm"))
            origins = [Origin([path]), *[Origin(frames)] * (path in frames)]
            assert any(origin.signature() in signatures for origin in origins) or str(path) in told, path
        if status == 0:
            assert not [path for path in after if path.name.startswith(".hdrplay")]
            assert run(*words, "--resume")[0] == 0 and tree() == after
