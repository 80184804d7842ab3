"""Holds the checks behind `hdrplay doctor`."""

from typing import NamedTuple


class CheckResult(NamedTuple):
    name: str
    text: str
    failed: bool = False
