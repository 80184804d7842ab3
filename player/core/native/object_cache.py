"""Keeps compiled kernels on disk, as a graphics driver keeps shaders. Any fault here costs only time."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

# This gives the format's version. A digest of key and code follows, and then the code.
_HEADER = b"hdrplay kernel 1\n"
_MOST_FILES = 500


def _folder() -> Path | None:
    """Gives None if `HDRPLAY_KERNEL_CACHE` is `off`, or the user has no home."""
    import platformdirs

    if named := os.environ.get("HDRPLAY_KERNEL_CACHE"):
        return None if named == "off" else Path(named)
    with suppress(RuntimeError):
        if (usual := platformdirs.user_cache_path("hdrplay", False)).is_absolute():
            return usual / "kernels"
    return None


def load(key: str) -> bytes | None:
    """Gives the object code that was stored under this key, if it is whole."""
    with suppress(OSError):
        if (path := _path(key)) and _is_own(path):
            content = path.read_bytes()
            code = content[len(_preamble(key, b"")) :]
            if content == _preamble(key, code) + code:
                return code
    return None


def store(key: str, code: bytes) -> None:
    """The write need not be atomic, since `load` checks the digest."""
    with suppress(OSError):
        if path := _path(key):
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_own(path.parent):
                path.write_bytes(_preamble(key, code) + code)
                files = sorted(path.parent.glob("*.kernel"), key=os.path.getmtime)
                for oldest in files[:-_MOST_FILES]:
                    oldest.unlink()


def _path(key: str) -> Path | None:
    parent = _folder()
    return parent / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel" if parent else None


def _preamble(key: str, code: bytes) -> bytes:
    return _HEADER + hashlib.sha256(key.encode() + code).digest()


def _is_own(path: Path) -> bool:
    """Code that another user wrote must not run, as it would under sudo or from a shared folder."""
    return not hasattr(os, "geteuid") or path.stat().st_uid == os.geteuid()
