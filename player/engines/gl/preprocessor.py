"""Assembles GLSL source from files: the version line, defines, and `#include`s from shaders/."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from player.core.errors import InputError
from player.core.resources import SHADERS
from player.operators.gpu import Generated

Files = tuple[Path | str | Generated, ...]  # A str is a path under shaders/.
Defines = Iterable[tuple[str, int]]

_INCLUDE = re.compile(r'#include "(.+)"\s*$')
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_CONDITION = re.compile(r"(\s*#\s*(?:if|elif)\b)(.*)")
_DEFINITION = re.compile(r"\s*#\s*(define|undef)\s+(\w+)(\([^)]*\))?(.*)")
# This matches a name in an expression, unless it is the operand of `defined` or one of the compiler's own.
_NAME = re.compile(r"\bdefined\b[\s(]*\w+|\b__\w+|\b([A-Za-z_]\w*)")
_TWIN = "IF_"


class Line(NamedTuple):
    text: str
    origin: str = ""  # It has the form file:number.
    code: str = ""  # This is the text without comments.


def assemble(files: Files, defines: Defines) -> str:
    lines = [f"#define {name} {int(value)}" for name, value in defines]
    return "\n".join(["#version 330 core", *lines, *(line.text for line in _source_lines(files)), ""])


def origin_of(files: Files, source: str, number: int) -> str:
    """Gives the file and line behind line `number` of a source that `assemble` made of `files`, or ""."""
    lines = _source_lines(files)
    index = number - 1 - (source.count("\n") - len(lines))
    return lines[index].origin if 0 <= index < len(lines) else ""


@cache
def macros_in(files: Files) -> frozenset[str]:
    """Only defines that a shader mentions make a variant of it."""
    return frozenset(
        re.findall(r"\b[A-Z][A-Z0-9_]*\b", "\n".join(line.code for line in _source_lines(files)))
    )


def forget_files() -> None:
    _source_lines.cache_clear()
    macros_in.cache_clear()


@cache
def _source_lines(files: Files) -> list[Line]:
    seen: set[Path] = set()
    return _guarded([line for file in files for line in _expanded(file, seen)])


def _expanded(file: Path | str | Generated, seen: set[Path]) -> Iterator[Line]:
    if isinstance(file, Generated):
        yield from (
            Line(line, file.author) for line in file.text.encode("ascii", "replace").decode().split("\n")
        )
        return
    path = SHADERS / file if isinstance(file, str) else file
    if path in seen:
        return
    seen.add(path)
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(path, f"the shader cannot be read ({error})") from error
    # Some compilers reject characters beyond ASCII even in comments.
    text = text.encode("ascii", "replace").decode()
    bare = _COMMENT.sub(lambda comment: re.sub(r".", " ", comment[0]), text)
    for number, (line, code) in enumerate(zip(text.split("\n"), bare.split("\n"), strict=True), 1):
        if included := _INCLUDE.match(code):
            yield from _expanded(included[1], seen)
        elif not code.startswith("#version"):
            yield Line(line, f"{file}:{number}", code)


def _guarded(lines: list[Line]) -> list[Line]:
    """Makes an undefined macro count as 0 in `#if`, which Mesa allows and Apple's compiler does not.

    Conditions test a twin, IF_NAME, which is 0 while NAME is undefined. NAME itself is left alone, so
    `#ifdef` keeps its meaning.
    """
    tested = _tested_names(lines)
    result = [
        Line(text)
        for name in sorted(tested)
        for text in (
            f"#ifdef {name}",
            f"#define {_TWIN}{name} {name}",
            "#else",
            f"#define {_TWIN}{name} 0",
            "#endif",
        )
    ]
    for line in lines:
        if condition := _CONDITION.match(line.code):
            end = len(line.code.rstrip())
            line = line._replace(text=condition[1] + _twinned(condition[2].rstrip()) + line.text[end:])
        elif (definition := _DEFINITION.match(line.code)) and definition[2] in tested:
            verb, name, parameters, body = definition.groups("")
            value = _twinned(f"{parameters} {body.strip()}") if verb == "define" else " 0"
            result += [Line(f"#undef {_TWIN}{name}"), Line(f"#define {_TWIN}{name}{value}", line.origin)]
        result.append(line)
    return result


def _tested_names(lines: list[Line]) -> set[str]:
    """Gives the names that conditions use, directly or through other definitions."""
    bodies = [(found[2], found[4]) for line in lines if (found := _DEFINITION.match(line.code))]
    expressions = [found[2] for line in lines if (found := _CONDITION.match(line.code))]
    names: set[str] = set()
    while expressions:
        new = set(_NAME.findall(expressions.pop())) - names - {""}
        names |= new
        expressions += [body for name, body in bodies if name in new]
    return names


def _twinned(expression: str) -> str:
    return _NAME.sub(lambda found: _TWIN + found[1] if found[1] else found[0], expression)
