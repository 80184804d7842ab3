"""Defines parameter declarations, and the settings made from them."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from numbers import Real
from typing import Any, Literal

from player.core.errors import UsageError

Value = bool | int | float | str | tuple[float, float]

_SWITCH_WORDS = {"on": True, "true": True, "yes": True, "1": True}
_SWITCH_WORDS |= {"off": False, "false": False, "no": False, "0": False}


class Kind(Enum):
    NUMBER = "number"
    INTEGER = "integer"
    SWITCH = "switch"
    CHOICE = "choice"
    POINT = "point"


def comma_remedy(given: object) -> str:
    """Ends a refusal that a comma caused. 1,000 may mean one or a thousand, so neither is guessed."""
    found = re.fullmatch(r"\s*[-+]?\d*,\d+\s*\w*", str(given))
    return "; write numbers without a comma, and decimals with a point" if found else ""


def nearest(word: str, known: Iterable[str]) -> str:
    """Gives the known word that a mistyped one most likely meant."""
    return difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=0)[0]


def plain_word(text: str) -> str:
    """Drops the case, spaces and punctuation that are hard to get right in a config's long names."""
    return "".join(sign for sign in text.lower() if sign.isalnum())


def spell(value: Value) -> str:
    """Gives a value as `--set` takes it, without loss."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple):
        return ",".join(spell(part) for part in value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value)


@dataclass(frozen=True)
class Parameter:
    """Defines one setting. Controls, flags, presets, uniforms and the manual are all made from this."""

    name: str
    default: Value
    help: str
    minimum: float = 0.0
    maximum: float = 1.0
    unit: str = ""
    words: tuple[str, ...] = ()  # These are the choices, or what a number may be instead, such as "auto".
    kind: Kind = Kind.NUMBER
    logarithmic: bool = False
    step: int = 1  # The integers allowed lie so far apart, counted from the minimum.
    only: tuple[int, ...] = ()  # Only these integers are allowed, where they are not evenly spaced.
    stage: Literal["analysis", "map"] = "analysis"  # A change redoes this step, and those after it.
    spatial: bool = False  # Unless it is off, a global operator looks at a pixel's neighbours.

    @classmethod
    def switch(cls, name: str, default: bool, help: str, **more: Any) -> "Parameter":
        return cls(name, default, help, kind=Kind.SWITCH, **more)

    @classmethod
    def choice(cls, name: str, words: tuple[str, ...], help: str, **more: Any) -> "Parameter":
        """The first word is the default."""
        return cls(name, words[0], help, words=words, kind=Kind.CHOICE, **more)

    @property
    def integers(self) -> Sequence[int]:
        return self.only or range(int(self.minimum), int(self.maximum) + 1, self.step)

    @property
    def allowed(self) -> str:
        if self.kind is Kind.SWITCH:
            return "on, off"
        if self.kind is Kind.CHOICE:
            return ", ".join(self.words)
        span = f"{self.minimum:g} to {self.maximum:g}"
        if self.step > 1 or self.only:
            span = ", ".join(map(str, self.integers))
        return f"x,y, each {span}" if self.kind is Kind.POINT else ", ".join([*self.words, span])

    def parse(self, given: object) -> Value:
        """Checks a typed word or a Python value. A `UsageError` names the nearest valid one."""
        word = given.strip().lower() if isinstance(given, str) else None
        if word is not None and word in self.words:
            return word
        if word is not None and self.kind is Kind.CHOICE:
            for known in sorted(self.words, key=lambda known: known != given):
                if plain_word(known) == plain_word(word):
                    return known
        if self.kind is Kind.SWITCH:
            if (spelt := word or str(given).lower()) in _SWITCH_WORDS:
                return _SWITCH_WORDS[spelt]
            raise self._refusal(given)
        if self.kind is Kind.CHOICE:
            raise self._refusal(given, nearest(str(given), self.words))
        if self.kind is Kind.POINT:
            parts = word.split(",") if word is not None else given
            if not isinstance(parts, list | tuple) or len(parts) != 2:
                raise self._refusal(given)
            return self._number(parts[0]), self._number(parts[1])
        if given is False and "off" in self.words:
            return "off"
        return self._number(given)

    def _number(self, given: object) -> float:
        if isinstance(given, bool) or not isinstance(given, str | Real):
            raise self._refusal(given)
        try:
            number = float(given)
        except (ValueError, OverflowError):
            raise UsageError(f"{self._refusal(given)}{comma_remedy(given)}") from None
        if math.isnan(number):
            raise self._refusal(given)
        valid = float(min(max(number, self.minimum), self.maximum))
        if self.only:
            valid = min(self.only, key=lambda allowed: abs(allowed - valid))
        elif self.kind is Kind.INTEGER:
            valid = int(self.minimum) + round((valid - self.minimum) / self.step) * self.step
        if valid != number:
            raise self._refusal(given, spell(valid))
        return valid

    def _refusal(self, given: object, instead: str | None = None) -> UsageError:
        remedy = f"; the nearest valid value is {instead}" if instead else ""
        return UsageError(f"{self.name} cannot be {given!r}: it takes {self.allowed}{remedy}")


@dataclass(frozen=True)
class Settings:
    """Holds an operator's name and a checked value for each of its parameters, the shared ones included.

    `player.operators.make_settings` makes them.
    """

    operator: str
    values: Mapping[str, Value]

    def __getitem__(self, name: str) -> Any:
        return self.values[name]
