"""Parses the names of keys, such as Ctrl+Shift+Z, as the table of commands and the config file spell them."""

import re
from difflib import get_close_matches

from player.core.errors import UsageError

NAMED_KEYS = (
    *("Space", "Left", "Right", "Up", "Down", "Home", "End", "PageUp", "PageDown"),
    *("Backspace", "Delete", "Insert", "Tab", "Enter", "Esc", *(f"F{number}" for number in range(1, 13))),
)
_SPELLINGS = {name.lower(): name for name in NAMED_KEYS} | {
    "escape": "Esc",
    "return": "Enter",
    "del": "Delete",
    "pgup": "PageUp",
    "pgdn": "PageDown",
    " ": "Space",
}
_MODIFIERS = {"ctrl": "Ctrl+", "control": "Ctrl+", "cmd": "Ctrl+", "shift": "Shift+"}


def parse_key(text: str) -> str:
    """Case does not matter: a capital is `Shift+A`. Raises `UsageError`."""
    *words, key = re.split(r"\s*[+-]\s*(?=.)", text.lower(), maxsplit=2) if len(text) > 1 else [text]
    if unknown := [word for word in words if word not in _MODIFIERS]:
        raise UsageError(f"{text!r} has the modifier {unknown[0]!r}; there are Ctrl and Shift")
    prefix = "".join(sorted({_MODIFIERS[word] for word in words}))
    if key in _SPELLINGS or (len(key) == 1 and key.isascii() and key.isalpha()):
        return prefix + _SPELLINGS.get(key, key.upper())
    if len(key) != 1 or key.isalpha():
        meant = _SPELLINGS[get_close_matches(key, _SPELLINGS, n=1, cutoff=0)[0]]
        raise UsageError(f"there is no key {text!r}; the nearest is {prefix}{meant}")
    if prefix:
        raise UsageError(f"{text!r}: a sign or a digit is bound by what it types, without Ctrl or Shift")
    return key
