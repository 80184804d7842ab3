"""The checks behind `hdrplay doctor`."""

from typing import NamedTuple


class Finding(NamedTuple):
    name: str
    text: str
    failed: bool = False
