"""Lets long lines break in scripts that have no spaces. libass breaks only at a space."""

import re
import unicodedata

_UNSPACED = (
    "[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]"
)
_NEVER_FIRST = "ーゝゞ々ぁぃぅぇぉっゃゅょァィゥェォッャュョะาำๅๆະາຳໆ"
_NEVER_LAST = "เแโใไัເແໂໃໄັ\u17d2\u1039"  # These vowels and signs go with the consonant after them.
_OPENING = ("Ps", "Pi")
_PIECES = re.compile(r"(?<!\\)\{[^}]*\}|\\[Nnh{}]|.")


def add_break_points(words: str, columns: float) -> str:
    """Takes an ASS event's words. Only runs of over `columns` letters get breaks, as spaces of no width."""
    if not re.search(_UNSPACED, words):
        return words
    runs: list[list[str]] = [[]]
    for piece in _PIECES.findall(words):
        runs[-1].append(piece)
        if piece in (" ", "\\N"):
            runs.append([])
    parts, stretch = [], ""
    for run in runs:
        too_long, before = sum(len(piece) == 1 for piece in run) > columns, ""
        for piece in run:
            if piece[0] == "{":
                for found in re.findall(r"\\fscx([\d.]*)|\\r", piece):
                    stretch = found
            elif len(piece) == 1:
                if too_long and before and _may_break(before, piece):
                    parts.append(f"{{\\fscx0}} {{\\fscx{stretch}}}")
                before = piece
            parts.append(piece)
    return "".join(parts)


def _may_break(before: str, after: str) -> bool:
    kind = unicodedata.category(after)
    clings = after in _NEVER_FIRST or (kind[0] in "MPZ" and kind not in _OPENING)
    holds = before in _NEVER_LAST or unicodedata.category(before) in _OPENING
    return bool(re.search(_UNSPACED, before + after)) and not (clings or holds)
