"""Installs a desktop entry, icons and MIME types in the user's data folder, on Linux and BSD."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from PIL import Image

from player.core.atomic import atomic_output
from player.ui.system.desktop import DESCRIPTION, LAUNCH_ARGUMENTS
from player.ui.system.desktop.icon import icon

_ENTRY = "hdrplay.desktop"
_ICON_SIDES = (32, 48, 256)
_OWN_TYPES = {  # shared-mime-info lacks these types, or has had them only lately.
    "video/x-hdrm": ("hdrplay HDR movie", "*.hdrm"),
    "image/vnd.radiance": ("Radiance HDR picture", "*.hdr"),
    "image/x-pfm": ("Portable float map", "*.pfm"),
}
_TYPES = (
    *(f"video/{name}" for name in ("mp4", "quicktime", "x-matroska", "webm", "mp2t", "mpeg", "x-msvideo")),
    *(f"image/{name}" for name in ("x-exr", "avif", "heif", "jxl", "jpeg", "png", "tiff", "dpx")),
    "application/mxf",
    *_OWN_TYPES,
)


def install() -> list[Path]:
    entry, types, *icons = paths = _paths()
    defaults = {kind: _run("xdg-mime", "query", "default", kind) for kind in _TYPES}
    for path, side in zip(icons, _ICON_SIDES, strict=True):
        with atomic_output(path) as temporary:
            Image.fromarray(icon(side)).save(temporary, "PNG")
    for path, text in ((types, _mime_package()), (entry, desktop_entry(sys.executable))):
        with atomic_output(path) as temporary:
            temporary.write_text(text, "utf-8")
    _update_databases()
    # Where no default is set, the user's own entries outrank the system's. The earlier choice must stay.
    for kind, earlier in defaults.items():
        if earlier not in ("", _ENTRY) and _run("xdg-mime", "query", "default", kind) == _ENTRY:
            _run("xdg-mime", "default", earlier, kind)
    return paths


def uninstall() -> list[Path]:
    present = [path for path in _paths() if path.exists()]
    for path in present:
        path.unlink()
    if present:
        _update_databases()
    return present


def desktop_entry(python: str) -> str:
    quoted = re.sub(r'(["`$\\])', r"\\\1", python).replace("\\", "\\\\").replace("%", "%%")
    program = python if re.fullmatch(r"[\w/.+-]+", python) else f'"{quoted}"'
    fields = {
        "Type": "Application",
        "Name": "hdrplay",
        "GenericName": "HDR video player",
        "Comment": DESCRIPTION,
        "Exec": " ".join([program, *LAUNCH_ARGUMENTS, "--", "%F"]),
        "Icon": "hdrplay",
        "Terminal": "false",
        "Categories": "AudioVideo;Video;Player;",
        "MimeType": "".join(f"{kind};" for kind in _TYPES),
        "StartupWMClass": "hdrplay",
        "InitialPreference": "0",
    }
    return "[Desktop Entry]\n" + "".join(f"{name}={value}\n" for name, value in fields.items())


def _mime_package() -> str:
    types = "".join(
        f'  <mime-type type="{kind}"><comment>{comment}</comment><glob pattern="{glob}"/></mime-type>\n'
        for kind, (comment, glob) in _OWN_TYPES.items()
    )
    namespace = "http://www.freedesktop.org/standards/shared-mime-info"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<mime-info xmlns="{namespace}">\n{types}</mime-info>\n'


def _data_folder() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")


def _paths() -> list[Path]:
    icons = (f"icons/hicolor/{side}x{side}/apps/hdrplay.png" for side in _ICON_SIDES)
    return [_data_folder() / name for name in (f"applications/{_ENTRY}", "mime/packages/hdrplay.xml", *icons)]


def _update_databases() -> None:
    _run("update-mime-database", str(_data_folder() / "mime"))
    _run("update-desktop-database", str(_data_folder() / "applications"))


def _run(*words: str) -> str:
    """A desktop that lacks the program has no use for what it does."""
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(words, capture_output=True, text=True, timeout=60, check=False).stdout.strip()
    return ""
