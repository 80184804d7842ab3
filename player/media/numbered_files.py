"""Parses patterns such as `shot.####.exr`, and finds the sequences among many file names."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

MAX_SPAN = 1_000_000  # Numbers further apart than this are dates or serial numbers, not frames.

# A lone # or %d inside a word, as in "take#2" or "100%done", is part of the name.
_PLACEHOLDER = re.compile(r"#{2,}|%0?\d{1,2}d|(?:#|%d)(?![^\W_])")
_DIGITS = re.compile(r"[0-9]+")
_EXTENSION = re.compile(r"\.[A-Za-z][A-Za-z0-9]*\Z")


@dataclass(frozen=True)
class Pattern:
    """Holds a file name with a place for the frame number."""

    head: str
    padding: int
    tail: str

    def __str__(self) -> str:
        return f"{self.head}{'#' * self.padding}{self.tail}"

    def name(self, number: int) -> str:
        return f"{self.head}{number:0{self.padding}d}{self.tail}"

    def select(self, names: Iterable[str], *, any_padding: bool = False) -> dict[int, str]:
        """Maps frame numbers to the names that fit. Of two for one number, the pattern's spelling wins."""
        fits = re.compile(f"{re.escape(self.head)}(-?[0-9]+)(?i:{re.escape(self.tail)})").fullmatch
        spelt = {name: match[1] for name in names if (match := fits(name))}
        signed = self._has_minus_signs(spelt.values())
        found: dict[int, str] = {}
        for name, digits in spelt.items():
            if signed or not digits.startswith("-"):
                number = int(digits)
                # printf counts the sign as one of the places, and Blender does not.
                padded = digits in (f"{number:0{self.padding}d}", f"-{-number:0{self.padding}d}")
                if name == self.name(number) or ((padded or any_padding) and number not in found):
                    found[number] = name
        return found

    def _has_minus_signs(self, numbers: Collection[str]) -> bool:
        """Straight after a word, a hyphen is a sign only if those files lead up to the ones without it."""
        if self.head.endswith((".", "_")):
            return True
        below = [digits for digits in numbers if digits.startswith("-")]
        rest = [digits for digits in numbers if not digits.startswith("-")]
        if not (below and rest) or 0 in map(int, below):
            return False
        return 0 in map(int, rest) or {len(digits) for digits in below + rest} == {self.padding}


@dataclass(frozen=True)
class NumberedFiles:
    pattern: Pattern
    names: dict[int, str]

    @property
    def span(self) -> int:
        return max(self.names) - min(self.names) + 1


def parse_pattern(name: str) -> Pattern | None:
    """The last placeholder counts, so a name may hold other `#` and `%` signs before it."""
    places = list(_PLACEHOLDER.finditer(name))
    if not places:
        return None
    place = places[-1]
    padding = len(place[0]) if place[0].startswith("#") else int(place[0][1:-1] or 1)
    return Pattern(name[: place.start()], max(padding, 1), name[place.end() :])


def _digit_runs(name: str) -> list[re.Match[str]]:
    """Lists the numbers in a name, last first. Those of an extension such as .h265 do not count."""
    extension = _EXTENSION.search(name)
    return list(_DIGITS.finditer(name, 0, extension.start() if extension else len(name)))[::-1]


def _sequences_at(names: Iterable[str], place: int) -> list[NumberedFiles]:
    """Groups names that differ only in their `place`-th number from the end."""
    groups: dict[tuple[str, str], list[re.Match[str]]] = defaultdict(list)
    for name in names:
        for run in _digit_runs(name)[place : place + 1]:
            groups[name[: run.start()], name[run.end() :].lower()].append(run)
    found = []
    taken: set[str] = set()
    for head, tail in sorted(groups):  # Negative frames join the group that they count up to, which is first.
        runs = [run for run in groups[head, tail] if run.string not in taken]
        sequences = _by_padding(runs, {run.string for run in runs + groups.get((head + "-", tail), [])})
        taken.update(name for sequence in sequences for name in sequence.names.values())
        found += sequences
    return found


def _by_padding(runs: list[re.Match[str]], names: set[str]) -> list[NumberedFiles]:
    """Makes one sequence, unless a number comes twice, as in a.01.exr and a.0001.exr."""
    repeats = len({int(run[0]) for run in runs}) < len(runs)
    found = []
    for run in sorted(runs, key=lambda run: (not run[0].startswith("0"), len(run[0]), run.string)):
        if run.string in names:
            pattern = Pattern(run.string[: run.start()], len(run[0]), run.string[run.end() :])
            found.append(NumberedFiles(pattern, pattern.select(sorted(names), any_padding=not repeats)))
            names = names - set(found[-1].names.values())
    return found


def find_sequences(names: Iterable[str]) -> list[NumberedFiles]:
    """Sorts the numbered names into sequences, of one file or more.

    The frame number is a name's last number, or the one before where only that counts up
    (`shot_0001_v2.exr`).
    """
    found = _sequences_at(names, 0)
    lone = {name: group for group in found if len(group.names) == 1 for name in group.names.values()}
    found = [group for group in found if len(group.names) > 1]
    for group in _sequences_at(lone, 1):
        if len(group.names) > 1 and group.span < 2 * len(group.names):
            found.append(group)
            for name in group.names.values():
                del lone[name]
    return sorted([*found, *lone.values()], key=lambda group: str(group.pattern))


def frame_ranges(numbers: Iterable[int]) -> str:
    import fileseq

    return str(fileseq.framesToFrameRange(sorted(numbers)))
