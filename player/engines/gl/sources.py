"""Assembles GLSL source from files: the version line, defines, and `#include`s from shaders/."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from player.core.errors import InputError
from player.core.resources import SHADERS

_INCLUDE = re.compile(r'^#include "(.+)"[ \t]*$', re.MULTILINE)
Files = tuple[Path | str, ...]  # a str is a path under shaders/


@cache
def _expanded(files: Files) -> str:
    seen: set[Path] = set()

    def text_of(file: Path | str) -> str:
        path = SHADERS / file if isinstance(file, str) else file
        if path in seen:
            return ""
        seen.add(path)
        try:
            text = path.read_text(encoding="utf-8-sig")
        except (OSError, UnicodeError) as error:
            raise InputError(path, f"the shader cannot be read ({error})") from error
        return _INCLUDE.sub(lambda match: text_of(match[1]), text)

    # Some compilers reject characters beyond ASCII even in comments.
    return "\n".join(map(text_of, files)).encode("ascii", "replace").decode()


@cache
def macros_in(files: Files) -> frozenset[str]:
    """Only defines that a shader mentions make a variant of it."""
    return frozenset(re.findall(r"\b[A-Z][A-Z0-9_]*\b", _expanded(files)))


def assemble(files: Files, defines: Iterable[tuple[str, int]]) -> str:
    lines = [f"#define {name} {int(value)}" for name, value in defines]
    return "\n".join(["#version 330 core", *lines, _expanded(files)])
