"""Implements `hdrplay config`, and applies the config file to `play`."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path

from player.cli.config_file import Entry, config_path, entries, read_text
from player.cli.parser import parser_for
from player.core.errors import HdrplayError, UsageError
from player.core.settings import comma_remedy, nearest

VERSION = 1
UNBOUND = "none"
_SECTIONS = ("play", "keys")
_NOT_SETTINGS = ("help", "no-config", "desktop", "plugin", "lock", "keyframe", "follow", "title")
_BOOLEANS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_CHECKED_FIRST = ("hdr", "ocio", "preset", "operator")  # What the others mean depends on these.
_LISTS = {"audio": "audio-languages", "subtitles": "subtitle-languages"}
_EXAMPLES = {
    "audio-languages": '["ja", "en"]',
    "subtitle-languages": '["en"]',
    "audio-delay": '"-200ms"',
    "audio": "2",
    "video": "2",
    "subtitles": '"off"',
    "volume": "80",
    "cache": "512",
    "start": '"1:30"',
    "operator": '"bt2390"',
    "exposure": "0.5",
    "bias": "0.8",
    "display-max": "100",
    "fps": "25",
    "set": '["saturation=0.9"]',
}


@dataclass
class Config:
    arguments: Namespace  # These are the command line's, with the file's wherever it is silent.
    keys: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Save the output under that path, and take the # off the lines that you want."


def run(arguments: Namespace) -> int:
    print(example(), end="")
    return 0


def example() -> str:
    from player.ui.commands.table import COMMANDS

    lines = [f"# {config_path()}", f"version = {VERSION}", "", "[play]"]
    for name, action in _settings().items():
        choices = [f'"{choice}"' for choice in action.choices or ()]
        value = (
            "true" if action.nargs == 0 else _EXAMPLES.get(name) or (choices or [f'"{action.metavar}"'])[0]
        )
        lines += [f"## {(action.help or '').replace('%%', '%')}", f"# {name} = {value}"]
    lines += ["", "[keys]", f'## A key, and the command that it runs. "{UNBOUND}" unbinds it.']
    spare = (f"Ctrl+F{number}" for number in range(1, 13))
    for command in COMMANDS.values():
        binding = f'"{command.keys.split()[0] if command.keys else next(spare)}" = "{command.name}"'
        lines.append(f"# {binding:<40}# {command.label}")
    return "\n".join(lines) + "\n"


def load(arguments: Namespace, check: Callable[[Namespace], object], path: Path | None = None) -> Config:
    """This never fails. `check` raises `HdrplayError` for arguments that cannot be played with."""
    config, path = Config(arguments), path or config_path()
    try:
        found = list(entries(read_text(path)))
    except (FileNotFoundError, NotADirectoryError):
        return config
    except OSError as error:
        return Config(arguments, problems=[f"{path} cannot be read: {error.strerror}"])
    problems = {}
    for entry in sorted(found, key=lambda entry: (*_CHECKED_FIRST, entry.name).index(entry.name)):
        try:
            _apply(config, entry, check)
        except HdrplayError as error:
            remedy = comma_remedy(entry.value)
            cause = str(error).partition(" (see `")[0].removesuffix(remedy)
            problems[entry.line] = f"{path}, line {entry.line}: {cause}{remedy}"
    config.problems = [problems[line] for line in sorted(problems)]
    return config


def _settings() -> dict[str, Action]:
    flags = {action.option_strings[0][2:]: action for action in parser_for("play").flags().values()}
    return {
        name: action for name, action in flags.items() if action.dest.replace("_", "-") not in _NOT_SETTINGS
    }


def _apply(config: Config, entry: Entry, check: Callable[[Namespace], object]) -> None:
    _, section, name, value = entry
    if value is None:
        raise UsageError(f'{name[:60]!r} is not a line such as name = "value"')
    if section not in ("", *_SECTIONS):
        if not name:
            raise UsageError(
                f"[{section}] is ignored; the nearest section is [{nearest(section, _SECTIONS)}]"
            )
    elif not name:
        return
    elif name == "version" and section != "keys":
        if str(value) != str(VERSION):
            raise UsageError(f"this hdrplay knows version {VERSION}, and uses the lines that it understands")
    elif section == "keys":
        _bind(config, name, value)
    else:  # Above any heading, a setting can only be meant for `play`.
        _set(config, name.lower().lstrip("-").replace("_", "-"), value, check)


def _bind(config: Config, key: str, command: object) -> None:
    from player.ui.commands.key_names import parse_key
    from player.ui.commands.table import COMMANDS

    name, known = str(command).lower().replace("_", "-") or UNBOUND, [*COMMANDS, UNBOUND]
    if name not in known and key.lower() in COMMANDS:
        raise UsageError(f'the key comes first: "{command}" = "{key}"')
    if name not in known:
        raise UsageError(f"there is no command {command!r}; the nearest is {nearest(name, known)}")
    config.keys[parse_key(key)] = name


def _set(config: Config, name: str, value: object, check: Callable[[Namespace], object]) -> None:
    parser, settings = parser_for("play"), _settings()
    name = _LISTS.get(name, name) if isinstance(value, list) else name
    if name in ("plugin", "plugins"):
        raise UsageError("a config file cannot load a plugin; give --plugin, or install it as a package")
    if f"--{name}" not in parser.flags() or parser.flags()[f"--{name}"] not in settings.values():
        raise UsageError(f"there is no setting {name!r}; the nearest is {nearest(name, settings)}")
    action, trial = parser.flags()[f"--{name}"], copy(config.arguments)
    parsed = getattr(parser.parse_args(_words(name, value, action)), action.dest)
    overridden = {each.replace("-", "_") for each, _ in trial.set} | trial.flags_given
    if "preset" in trial.flags_given:
        overridden |= {"operator", "exposure", "bias", "display_max"}
    if "operator" in trial.flags_given:
        overridden.add("preset")
    if action.dest == "set":
        parsed = trial.set if "preset" in trial.flags_given else [*parsed, *trial.set]
    elif action.dest in overridden:
        return
    setattr(trial, action.dest, parsed)
    check(trial)
    config.arguments = trial


def _words(name: str, value: object, action: Action) -> list[str]:
    if action.nargs == 0:
        if (on := _BOOLEANS.get(str(value).lower())) is None:
            raise UsageError(f"{name} is true or false, not {value!r}")
        opposite = [flag for flag in action.option_strings if flag != f"--{name}"]
        return [f"--{name}"] if on else opposite
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, each in value.items()]
    texts = [
        {True: "on", False: "off"}[v] if isinstance(v, bool) else str(v)
        for v in (value if isinstance(value, list) else [value])
    ]
    if action.choices and texts and texts[0].lower() not in action.choices:
        raise UsageError(f"{name} cannot be {texts[0]!r}; the nearest is {nearest(texts[0], action.choices)}")
    texts = [str(Path(text).expanduser()) if text.startswith(("~/", "~\\")) else text for text in texts]
    return [f"--{name}={text}" for text in (texts if name == "set" else [",".join(texts)])]
