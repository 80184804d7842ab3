"""Knows the words for a source that are not plain paths: `-`, and file:// addresses."""

import os
import re

STANDARD_INPUT = "-"

_LOCAL_ADDRESS = re.compile(r"(?is)file://(?:localhost)?(/(?![/\\]).*)")


def without_file_scheme(word: str) -> str:
    """Gives the path of a file:// address on this machine. Any other word stays as it is."""
    if not (found := _LOCAL_ADDRESS.fullmatch(word)) or "%00" in word:
        return word
    from urllib.parse import unquote

    path = unquote(found[1], errors="surrogateescape")
    return path[1:] if os.name == "nt" and re.match(r"/[A-Za-z]:", path) else path
