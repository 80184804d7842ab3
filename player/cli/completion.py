"""Implements `hdrplay completion`. Each shell's script asks this command for the candidates."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Iterable

from player.cli.parser import COMMANDS, parser_for

_FILES = "<files>"  # Among the candidates, this has the shell add file names.
_SCRIPTS = {
    "bash": r"""_hdrplay() {
    local IFS=$'\n' word current=${COMP_WORDS[COMP_CWORD]}
    COMPREPLY=()
    for word in $(hdrplay completion bash --line="${COMP_LINE:0:COMP_POINT}" 2>/dev/null); do
        if [[ $word == "<files>" ]]; then
            compopt -o filenames 2>/dev/null
            [[ $current == = ]] && current=
            COMPREPLY+=($(compgen -f -- "$current"))
        else
            [[ $word == *= ]] && compopt -o nospace 2>/dev/null
            COMPREPLY+=("${word#--*=}")
        fi
    done
}
complete -o default -F _hdrplay hdrplay""",
    "zsh": r"""#compdef hdrplay
_hdrplay() {
    local word
    for word in ${(f)"$(hdrplay completion zsh --line="${words[1,CURRENT]}" 2>/dev/null)"}; do
        case $word in
            "<files>") compset -P '--*='; _files ;;
            *=) compadd -S '' -- $word ;;
            *) compadd -- $word ;;
        esac
    done
}
if [[ $funcstack[1] == _hdrplay ]]; then _hdrplay; else compdef _hdrplay hdrplay; fi""",
    "fish": r"""function __hdrplay_candidates
    set -l line (commandline -cp | string collect)
    for word in (hdrplay completion fish --line="$line" 2>/dev/null)
        if test "$word" = "<files>"
            __fish_complete_path (commandline -ct)
        else
            echo $word
        end
    end
end
complete -c hdrplay -f -a '(__hdrplay_candidates)'""",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=tuple(_SCRIPTS))
    parser.add_argument("--line", help=SUPPRESS)
    parser.epilog = (
        'For bash or zsh: eval "$(hdrplay completion bash)". For fish: hdrplay completion fish | source.'
    )


def run(arguments: Namespace) -> int:
    print(_SCRIPTS[arguments.shell] if arguments.line is None else "\n".join(candidates(arguments.line)))
    return 0


def candidates(line: str) -> list[str]:
    """Lists candidates for the last word of a command line that has been typed up to the cursor."""
    *words, current = [*line.split()[1:], *[""] * line.endswith(" ")] or [""]
    command = words[0] if words and words[0] in COMMANDS else "play"
    parser = parser_for(command)
    flags = {flag: action for flag, action in parser.flags().items() if action.help != SUPPRESS}
    flag, sign, _ = current.partition("=")
    flag, prefix = (flag, f"{flag}=") if sign and flag in flags else (words[-1] if words else "", "")
    found: Iterable[str]
    if flag in flags and flags[flag].nargs != 0:
        found = flags[flag].choices or _values(flag, str(flags[flag].metavar), words)
        prefix = current[: current.rfind(",") + 1] or prefix if flag == "--operators" else prefix
    elif current.startswith("-"):
        found = flags
    elif command == "operators":
        found = _values("--operator", "", words)
    else:
        choices = [choice for action in parser.positionals() for choice in action.choices or ("demo", _FILES)]
        found = [*(() if words else COMMANDS), *choices]
    whole = (word if word == _FILES else f"{prefix}{word}" for word in found)
    return [word for word in whole if word == _FILES or word.startswith(current)]


def _values(flag: str, metavar: str, words: list[str]) -> list[str]:
    if flag not in ("--operator", "--operators", "--set"):
        return [_FILES] * any(
            kind in metavar for kind in ("FILE", "OUT", "SOURCE", "CONFIG", "EXPECTED", "PICTURE")
        )
    from player.operators import names, parameters_of, plugins

    plugins.load_installed()
    if flag != "--set":
        return names()
    named = [name for name in names() if f" --operator {name} " in f" {' '.join(words)} ".replace("=", " ")]
    return sorted({f"{parameter.name}=" for name in named or names() for parameter in parameters_of(name)})
