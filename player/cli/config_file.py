"""Reads config.toml one statement at a time, so that a wrong line costs only itself."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

_MAX_BYTES = 1 << 20
_MAX_STATEMENT_LINES = 100
_HEADER = re.compile(r"\s*\[\s*[\"']?([\w -]*?)[\"']?\s*\]\s*(?:#.*)?")
_ASSIGNMENT = re.compile(r"""\s*(?P<name>"[^"]+"|'[^']+'|[^\s=]+)\s*=\s*(?P<value>.*?)\s*""")
_QUOTED = re.compile(r"""(["'])(.*)\1\s*(?:#.*)?""")
_TYPOGRAPHY = str.maketrans("“”„‘’\u00a0", '"""\'\' ')  # Word processors make these of quotes and spaces.


class Entry(NamedTuple):
    line: int
    section: str
    name: str  # It is empty for a section's heading.
    value: Any  # It is None if the line cannot be read.


def config_path() -> Path:
    if named := os.environ.get("HDRPLAY_CONFIG"):
        return Path(named)
    import platformdirs

    return platformdirs.user_config_path("hdrplay", False, roaming=True) / "config.toml"


def read_text(path: Path) -> str:
    """Reads UTF-8, or what Notepad and PowerShell write."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES)
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def entries(text: str) -> Iterator[Entry]:
    lines, section, index = re.split(r"\r\n?|\n", text), "", 0
    while index < len(lines):
        number = index + 1
        if heading := _HEADER.fullmatch(lines[index]):
            section, index = heading[1].lower(), number
            yield Entry(number, section, "", {})
            continue
        table, length = _statement(lines[index : index + _MAX_STATEMENT_LINES])
        if table is None:
            yield Entry(number, section, lines[index].strip(), None)
        for name, value in (table or {}).items():
            if isinstance(value, dict) and not section:  # A dotted key, such as play.paused, gives a table.
                yield Entry(number, name.lower(), "", {})
                yield from (Entry(number, name.lower(), *item) for item in value.items())
            else:
                yield Entry(number, section, name, value)
        index += length


def _statement(lines: list[str]) -> tuple[dict[str, Any] | None, int]:
    """Gives what the first line starts, and how many lines that takes."""
    assignment = _ASSIGNMENT.fullmatch(lines[0].translate(_TYPOGRAPHY))
    bracketed = assignment is not None and assignment["value"].startswith(("[", "{", '"""', "'''"))
    for length in range(1, len(lines) + 1 if bracketed else 2):
        text = "\n".join(lines[:length])
        for attempt in (text, text.translate(_TYPOGRAPHY)):
            with suppress(ValueError, RecursionError):
                table = tomllib.loads(attempt)
                if not any(
                    isinstance(value, str) and re.search("[\b\t\n\f\r]", value) for value in table.values()
                ):
                    return table, length  # Otherwise it was a Windows path, such as "C:\temp".
    if assignment is None or bracketed:
        return None, 1
    name, value = assignment["name"].strip("\"'"), assignment["value"]
    if quoted := _QUOTED.fullmatch(value):
        return {name: quoted[2]}, 1
    value = re.sub(r"(^|\s)#.*", "", value).strip()  # The quotes were left out.
    return ({name: value} if value and value[0] not in "\"'" else None), 1
