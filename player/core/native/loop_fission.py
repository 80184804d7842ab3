"""Splits a long loop body into short loops, which pass values through a spill buffer.

A pixel is one long chain of steps, each waiting for the last, and a processor cannot see far enough ahead
to start on the next pixel meanwhile. In a short loop it can, which makes the whole 1.5 times as fast.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

_NAME, _DEFINED = re.compile(r"%v\d+\b"), re.compile(r"(?m)^(%v\d+) = (\w+)")
# These are rough cycles. A product counts as nothing, so that it stays beside the sum that it is fused with.
_LATENCY = {"fmul": 0, "fadd": 4, "fsub": 4, "fdiv": 11, "call": 14, "sitofp": 4, "fptosi": 4, "bitcast": 0}
_LONGEST_WAIT = 55
_UNSPLIT = 60  # A group of instructions counts as so many cycles.


class Partition(NamedTuple):
    steps: list[str]
    live_in: list[str]  # These values come from earlier partitions.
    live_out: list[str]  # Later partitions use these values.


def split(steps: Sequence[str], counter: str) -> tuple[list[str], list[Partition]]:
    """Gives the loop-invariant steps, and the rest in partitions. No step may load what another stores."""
    varying, invariant, moving = {counter}, [], []
    for step in steps:
        if varying.intersection(_NAME.findall(step)):
            varying.update(_made_by(step))
            moving.append(step)
        else:
            invariant.append(step)

    # Each step goes as late as it can: its height is the longest wait from its result to the end.
    needed_at: dict[str, int] = {}
    by_partition: dict[int, list[str]] = {}
    for step in reversed(moving):
        height = max((needed_at.get(name, 0) for name in _made_by(step)), default=0)
        by_partition.setdefault(height // _LONGEST_WAIT, []).insert(0, step)
        for name in _NAME.findall(step):
            needed_at[name] = max(needed_at.get(name, 0), height + _latency(step))

    groups = [by_partition[index] for index in sorted(by_partition, reverse=True)]
    made = [{name for step in group for name in _made_by(step)} for group in groups]
    takes = [
        (set(_NAME.findall(" ".join(group))) & varying) - own - {counter}
        for group, own in zip(groups, made, strict=True)
    ]
    taken = set().union(*takes)
    return invariant, [
        Partition(group, sorted(take), sorted(own & taken))
        for group, take, own in zip(groups, takes, made, strict=True)
    ]


def renamed(step: str, names: dict[str, str]) -> str:
    return _NAME.sub(lambda found: names.get(found[0], found[0]), step)


def _made_by(step: str) -> list[str]:
    return [name for name, _ in _DEFINED.findall(step)]


def _latency(step: str) -> int:
    if "\n" in step:
        return _UNSPLIT
    found = _DEFINED.match(step)
    return _LATENCY.get(found[2], 1) if found else 0
