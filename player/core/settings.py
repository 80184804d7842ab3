"""Defines parameter declarations, and the settings made from them."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from numbers import Real
from typing import Any, Literal

from player.core.errors import UsageError
from player.core.keyframes import Animation, Keyframe
from player.core.lock import Lock

Value = bool | int | float | str | tuple[float, float]

_SWITCH_WORDS = {"on": True, "true": True, "yes": True, "1": True}
_SWITCH_WORDS |= {"off": False, "false": False, "no": False, "0": False}
_DECADES_ABOVE_ZERO = 4  # A logarithmic slider that starts at 0 spans so many decades.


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
    needs: tuple[str, Value] | None = None  # It does nothing unless that other parameter has that value.
    rare: bool = False  # The window folds it away.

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

    @property
    def is_numeric(self) -> bool:
        return self.kind in (Kind.NUMBER, Kind.INTEGER)

    def position_of(self, value: float) -> float:
        """Says where a value lies along its slider, from 0 to 1."""
        if self.logarithmic:
            low = self._lowest_positive
            return math.log(max(value, low) / low) / math.log(self.maximum / low)
        return (value - self.minimum) / (self.maximum - self.minimum)

    def value_at(self, position: float) -> float:
        low = self._lowest_positive if self.logarithmic else self.minimum
        high = self.maximum
        return self.nearest_valid(
            low * (high / low) ** position if self.logarithmic else low + (high - low) * position
        )

    def nearest_valid(self, number: float) -> float:
        valid = float(min(max(number, self.minimum), self.maximum))
        if self.only:
            return min(self.only, key=lambda allowed: abs(allowed - valid))
        if self.kind is Kind.INTEGER:
            return int(self.minimum) + round((valid - self.minimum) / self.step) * self.step
        return valid

    @property
    def _lowest_positive(self) -> float:
        return self.minimum if self.minimum > 0 else self.maximum / 10**_DECADES_ABOVE_ZERO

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
        if (valid := self.nearest_valid(number)) != number:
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
    keyframes: Mapping[str, Animation] = field(default_factory=dict)  # They take the place of those values.
    lock: Lock | None = None

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def at(self, number: int) -> "Settings":
        """Gives the plain settings of one frame."""
        if not self.keyframes:
            return self
        return self.with_values({name: each.value_at(number) for name, each in self.keyframes.items()})

    def with_values(self, values: Mapping[str, Value]) -> "Settings":
        """Sets values that are known to be valid, in place of any keyframes that they have."""
        keyframes = {name: each for name, each in self.keyframes.items() if name not in values}
        return replace(self, values={**self.values, **values}, keyframes=keyframes)

    def with_keyframes(self, parameter: Parameter, keys: Iterable[Keyframe]) -> "Settings":
        """Replaces all of a parameter's keyframes. Of two on one frame, the later in `keys` stays."""
        keyframes = {name: each for name, each in self.keyframes.items() if name != parameter.name}
        if ordered := sorted({key.frame: key for key in keys}.values()):
            keyframes[parameter.name] = Animation(parameter, tuple(ordered))
        return replace(self, keyframes=keyframes)
