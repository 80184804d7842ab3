"""Finds the subcommand, loads its module alone, and reads its arguments."""

import argparse
import importlib
import os
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import cache
from typing import NoReturn

from player import __version__
from player.cli.flags.mpv import translated
from player.core.errors import UsageError

COMMANDS = {
    "play": "play HDR video, sequences and stills in a window (the default)",
    "render": "tone-map to MP4, JPEG, other video and pictures, or raw frames",
    "convert": "write EXR, PFM, Radiance or .hdrm, still HDR (for MP4 or JPEG, use render)",
    "diff": "compare the light of two sources, in every frame and channel",
    "info": "describe a source",
    "operators": "list the tone-mapping operators, or explain one",
    "compare": "make a contact sheet of operators, with their times and quality",
    "lut": "bake a global operator, adapted to one frame, into a .cube file",
    "bench": "time each stage of the renderer",
    "doctor": "check this machine's GPU, display and audio, for a bug report",
    "config": "print the config file's path, and an example of it",
    "desktop": 'add hdrplay to this user\'s menus and "Open with", or remove it',
    "completion": "print the completion script for bash, zsh or fish",
}

_OVERVIEW = """\
usage: hdrplay [COMMAND] [SOURCE...] [OPTIONS]

Plays and tone-maps HDR video, image sequences and stills.

commands:
{commands}

examples:
  hdrplay                                   play the demo
  hdrplay holiday.mov                       play a video
  hdrplay render DCIM/ -o sdr/              convert a camera roll to MP4 and JPEG
  hdrplay render church.hdr -o church.png
  hdrplay render shot.####.exr -o shot.mp4 --operator photographic --exposure -1

`hdrplay COMMAND --help` lists a command's options; `hdrplay --version` gives the version.
"""

_ASSIGNMENT = re.compile(r"[A-Za-z][\w-]*=")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        from player.media.http.url import without_secrets

        raise UsageError(f"{without_secrets(message)} (see `{self.prog} --help`)")

    def flags(self) -> dict[str, argparse.Action]:
        return {flag: action for action in self._actions for flag in action.option_strings}

    def positionals(self) -> list[argparse.Action]:
        return [action for action in self._actions if not action.option_strings]


def parse(argv: Sequence[str]) -> tuple[Callable[[argparse.Namespace], int], argparse.Namespace]:
    """Gives the subcommand's `run` and its arguments. Raises `SystemExit` after printing help."""
    command, words = _split_command(list(argv))
    parser = parser_for(command)
    if command == "play":
        end = words.index("--") if "--" in words else len(words)
        words[:end] = map(translated, words[:end])
    flags, words = parser.flags(), _disambiguate(words, parser)
    arguments = parser.parse_intermixed_args(words)
    arguments.flags_given = {flags[flag].dest for word in words if (flag := word.partition("=")[0]) in flags}
    return importlib.import_module(f"player.cli.{command}").run, arguments


@cache
def parser_for(command: str) -> _Parser:
    summary = COMMANDS[command]
    parser = _Parser(f"hdrplay {command}", description=f"{summary[0].upper()}{summary[1:]}.")
    parser.allow_abbrev = False  # An abbreviation would be promised for ever too.
    importlib.import_module(f"player.cli.{command}").add_arguments(parser)
    return parser


def _split_command(words: list[str]) -> tuple[str, list[str]]:
    first = words[0] if words else "play"
    if first in COMMANDS:
        return first, words[1:]
    if first == "help" and words[1:] and words[1] in COMMANDS:
        return words[1], ["--help"]
    if first in ("-h", "--help") or words == ["help"]:
        print(_OVERVIEW.format(commands="\n".join(f"  {n:<12}{t}" for n, t in COMMANDS.items())), end="")
        raise SystemExit
    if first in ("-V", "--version"):
        print(f"hdrplay {__version__}")
        raise SystemExit
    meant = get_close_matches(first, COMMANDS, n=1, cutoff=0.75)
    if meant and first.isalpha() and not os.path.lexists(first):
        raise UsageError(f"there is no command or file {first!r}; did you mean `hdrplay {meant[0]}`?")
    return "play", words


def _disambiguate(words: list[str], parser: _Parser) -> list[str]:
    """Rewrites what argparse would misread: values and names with a leading dash, and `--set a=1 b=2`."""
    flags = parser.flags()
    result: list[str] = []
    remaining = list(words)
    while remaining:
        word = remaining.pop(0)
        action = flags.get(word)
        if word == "--":
            return result + [_as_path(name) for name in remaining]
        if action and action.nargs is None and remaining and remaining[0] not in flags:
            result.append(f"{action.option_strings[-1]}={remaining.pop(0)}")
        elif word.startswith("-") and word != "-" and word.partition("=")[0] not in flags:
            result.append(_unknown_flag(word, parser))
        elif result and result[-1].startswith("--set=") and _is_assignment(word):
            result.append(f"--set={word}")
        else:
            result.append(word)
    return result


def _is_assignment(word: str) -> bool:
    return bool(_ASSIGNMENT.match(word)) and not os.path.lexists(word)


def _as_path(word: str) -> str:
    return f".{os.sep}{word}" if word.startswith("-") else word


def _unknown_flag(word: str, parser: _Parser) -> str:
    """A word with a leading dash that is no flag: a source, a short flag with its value, or a mistake."""
    flags = parser.flags()
    if os.path.lexists(word) or re.search(r"#|%\d*d", word):
        return _as_path(word)
    if word[:2] in flags:
        return word
    flag = word.partition("=")[0]
    if "." in flag:
        return _as_path(word)
    # The dashes that all flags share would make any two short ones look alike.
    names = {known.lstrip("-"): known for known in flags}
    meant = [names[name] for name in get_close_matches(flag.lstrip("-"), names, n=1, cutoff=0.72)]
    meant = meant or [known for known in flags if len(flag) > 4 and known.startswith(flag)]
    parser.error(f"unknown option {flag}" + (f"; did you mean {meant[0]}?" if meant else ""))
