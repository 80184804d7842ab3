"""Installs a Start menu shortcut on Windows, and "Open with" in the user's own part of the registry."""

import ctypes
import subprocess
import sys
import uuid
import winreg
from contextlib import suppress
from ctypes import byref, c_void_p, c_wchar_p
from pathlib import Path

import platformdirs
from PIL import Image

from player.core.errors import OutputError
from player.media.formats import STILL_SUFFIXES, VIDEO_SUFFIXES
from player.ui.system.desktop import DESCRIPTION, LAUNCH_ARGUMENTS
from player.ui.system.desktop.icon import icon
from player.ui.system.windows_com import QUERY_INTERFACE, RELEASE, call

assert sys.platform == "win32"

_CLASSES, _PROG_ID = r"Software\Classes", "hdrplay.media"
_SUFFIXES = sorted({*VIDEO_SUFFIXES, *STILL_SUFFIXES, ".hdrm"})
_SHELL_LINK, _I_SHELL_LINK, _I_PERSIST_FILE = (
    uuid.UUID(f"{first}-0000-0000-c000-000000000046").bytes_le
    for first in ("00021401", "000214f9", "0000010b")
)
_SET_DESCRIPTION, _SET_ARGUMENTS, _SET_ICON, _SET_PATH, _SAVE = (
    7,
    11,
    17,
    20,
    6,
)  # These are indices in the method tables.
_CSIDL_PROGRAMS, _ASSOCIATIONS_CHANGED = 2, 0x08000000


def install() -> list[object]:
    shortcut, icon_file = _files()
    python = Path(sys.executable).with_name("pythonw.exe")  # It has no console.
    icon_file.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(icon(256)).save(icon_file)
    _write_shortcut(shortcut, python, icon_file)
    for key, values in _prog_id(python, icon_file).items():
        _set(_PROG_ID + key, values)
    for suffix in _SUFFIXES:
        _set(rf"{suffix}\OpenWithProgids", {_PROG_ID: ""})
    _notify_shell()
    return [shortcut, icon_file, f'"Open with" for {len(_SUFFIXES)} file types']


def uninstall() -> list[object]:
    removed: list[object] = [path for path in _files() if path.exists()]
    for path in _files():
        path.unlink(missing_ok=True)
    for suffix in _SUFFIXES:
        name = rf"{_CLASSES}\{suffix}\OpenWithProgids"
        with (
            suppress(FileNotFoundError),
            winreg.OpenKey(winreg.HKEY_CURRENT_USER, name, 0, winreg.KEY_SET_VALUE) as key,
        ):
            winreg.DeleteValue(key, _PROG_ID)
    with suppress(FileNotFoundError):
        for name in reversed(_prog_id(Path(), Path())):
            winreg.DeleteKey(winreg.HKEY_CURRENT_USER, rf"{_CLASSES}\{_PROG_ID}{name}")
        removed.append('"Open with"')
    _notify_shell()
    return removed


def _prog_id(python: Path, icon_file: Path) -> dict[str, dict[str, str]]:
    """Each key comes before those inside it."""
    return {
        "": {"": "HDR video or picture"},
        r"\Application": {"ApplicationName": "hdrplay", "ApplicationIcon": str(icon_file)},
        r"\DefaultIcon": {"": str(icon_file)},
        r"\shell": {},
        r"\shell\open": {"FriendlyAppName": "hdrplay"},  # Otherwise it would be listed as Python.
        r"\shell\open\command": {"": f'"{python}" {" ".join(LAUNCH_ARGUMENTS)} -- "%1"'},
    }


def _set(name: str, values: dict[str, str]) -> None:
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, rf"{_CLASSES}\{name}") as key:
        for entry, value in values.items():
            winreg.SetValueEx(key, entry, 0, winreg.REG_SZ, value)


def _files() -> tuple[Path, Path]:
    programs = ctypes.create_unicode_buffer(1024)
    ctypes.OleDLL("shell32").SHGetFolderPathW(None, _CSIDL_PROGRAMS, None, 0, programs)
    return Path(programs.value) / "hdrplay.lnk", platformdirs.user_data_path("hdrplay", False) / "hdrplay.ico"


def _write_shortcut(path: Path, python: Path, icon_file: Path) -> None:
    ole, link, file = ctypes.OleDLL("ole32"), c_void_p(), c_void_p()
    with suppress(OSError):  # COM may be running in its other threading mode, which serves as well.
        ole.CoInitialize(None)
    ole.CoCreateInstance(_SHELL_LINK, None, 1, _I_SHELL_LINK, byref(link))
    call(link, _SET_PATH, c_wchar_p(str(python)))
    call(link, _SET_ARGUMENTS, c_wchar_p(subprocess.list2cmdline(LAUNCH_ARGUMENTS)))
    call(link, _SET_DESCRIPTION, c_wchar_p(DESCRIPTION))
    call(link, _SET_ICON, c_wchar_p(str(icon_file)), 0)
    call(link, QUERY_INTERFACE, ctypes.c_char_p(_I_PERSIST_FILE), byref(file))
    failure = call(file, _SAVE, c_wchar_p(str(path)), 1)
    call(file, RELEASE)
    call(link, RELEASE)
    if failure:
        raise OutputError(path, f"cannot be written: {ctypes.FormatError(failure)}")


def _notify_shell() -> None:
    ctypes.WinDLL("shell32").SHChangeNotify(_ASSOCIATIONS_CHANGED, 0, None, None)
