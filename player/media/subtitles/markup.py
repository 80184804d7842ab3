"""Converts SubRip and WebVTT markup to ASS override tags. Tags with no equivalent are dropped."""

import html
import re
from contextlib import suppress

_TAG = re.compile(r"<\s*(/?)\s*([a-z]+)((?:[.\s][^<>]*)?)/?>|<[\d:.]{5,}>", re.IGNORECASE)
_KNOWN = ("i", "b", "u", "s", "br", "font", "c", "v", "em", "strong", "span", "lang", "ruby", "p", "div")
_STYLES = {"i": "i", "em": "i", "b": "b", "strong": "b", "u": "u", "s": "s"}
_KEPT_OVERRIDES = re.compile(r"\\(?:an?\d+|[ibus][01]|1?c&H[0-9a-fA-F]+&?)(?=[\\}])")
_PIECES = re.compile(r"(<[^<>]{1,300}>|\{(?:\\|[a-zA-Z]:)[^{}]*\}|\{\\[^\s{}]*)")


def _colour(attributes: str) -> str | None:
    from PIL import ImageColor

    for name in re.findall(r"(?i)(?:(?<!-)color\s*[=:]\s*[\"']?#?|\.)(\w+)", attributes):
        with suppress(ValueError):
            red, green, blue = ImageColor.getrgb(
                "#" * bool(re.fullmatch(r"(?i)[\da-f]{6}|[\da-f]{3}", name)) + name
            )[:3]
            return f"&H{blue:02X}{green:02X}{red:02X}&"
    return None


def _override(tag: re.Match[str], colours: list[str]) -> str:
    closing, name = tag[1], (tag[2] or "").lower()
    if name in _STYLES:
        return f"{{\\{_STYLES[name]}{int(not closing)}}}"
    if name not in ("font", "c", "span"):
        return "\\N" * (name == "br")
    if not closing:
        colours.append(_colour(tag[3]) or colours[-1])
    elif len(colours) > 1:
        colours.pop()
    return f"{{\\c{colours[-1]}}}"


def _is_markup(tag: re.Match[str], text: str) -> bool:
    """Tells a tag from words such as "a < b and c > d"."""
    name = (tag[2] or "").lower()
    if re.match(r"<\s", tag[0]):
        return name in _KNOWN and not tag[3].strip()
    return not name or name in _KNOWN or bool(tag[1]) or "=" in tag[3] or f"</{name}" in text.lower()


def _literal(words: str) -> str:
    words = re.sub(r"&#?\w+;", lambda entity: html.unescape(entity[0]), words)
    return re.sub(r"\\(?![Nh])", "\\\\\u2060", words).replace("{", "\\{").replace("}", "\\}")


def to_ass(text: str, placing: str = "") -> str:
    """`placing` is a WebVTT cue's settings."""
    text = re.sub(r"(?s)<rt>.*?(</rt>|(?=</ruby>))|<!--.*?-->", "", text)
    text = re.sub(r"(?i)\{(/?[ibus])\}", r"<\1>", text)  # SubRip also spells tags with braces.
    colours, parts = [""], []
    for place, piece in enumerate(_PIECES.split("\n".join(filter(None, map(str.strip, text.split("\n")))))):
        if place % 2 and piece[0] == "{":
            kept = ["\\i1"] if piece.lower() == "{y:i}" else _KEPT_OVERRIDES.findall(piece)
            parts += [f"{{{override}}}" for override in kept]
        elif (tag := _TAG.fullmatch(piece)) and _is_markup(tag, text):
            parts.append(_override(tag, colours))
        else:
            parts.append(_literal(piece))
    line = re.search(r"\bline:(\d{1,3})[\d.]*(%?)", placing)
    high = line and int(line[1]) < (40 if line[2] else 6)
    return "{\\an8}" * bool(high) + re.sub(r"[\r\n]", r"\\N", "".join(parts))


def clean_ass_text(words: str) -> str:
    """Gives an ASS event's words, without other formats' tags and unclosed ones, which libass would show."""
    colours = [""]

    def converted(tag: re.Match[str]) -> str:
        return _override(tag, colours) if _is_markup(tag, words) else tag[0]

    return re.sub(r"[\r\n]+", r"\\N", re.sub(r"\{\\[^\s}]*(?![^}]*\})", "", _TAG.sub(converted, words)))
