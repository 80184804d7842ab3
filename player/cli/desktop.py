"""Implements `hdrplay desktop`, which adds hdrplay to this user's menus and "Open with", or removes it."""

import importlib
import sys
from argparse import ArgumentParser, Namespace

from player.core.errors import HdrplayError
from player.core.escaping import printable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("action", choices=("install", "uninstall"))
    parser.epilog = "It needs no administrator, and changes no default application."


def run(arguments: Namespace) -> int:
    if sys.platform == "darwin":
        raise HdrplayError("desktop integration is not supported on macOS yet")
    system = importlib.import_module(
        f"player.ui.system.desktop.{'windows' if sys.platform == 'win32' else 'xdg'}"
    )
    if arguments.action == "install":
        print(*(f"Installed {printable(str(each))}" for each in system.install()), sep="\n")
    else:
        print(
            *[f"Removed {printable(str(each))}" for each in system.uninstall()] or ["Nothing was installed"],
            sep="\n",
        )
    return 0
