"""Defines numbers that write LLVM instructions when they are calculated with."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

LANES = 8

_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "sdiv": "fdiv"}
_ORDERS = {"slt": "olt", "sle": "ole", "sgt": "ogt", "sge": "oge", "eq": "oeq", "ne": "one"}
# Without reassociation or estimates, a pixel's value never depends on where a loop meets it.
_FLAGS = "contract nnan nsz"


class Type(NamedTuple):
    element: str
    lanes: int = 1

    def __str__(self) -> str:
        return self.element if self.lanes == 1 else f"<{self.lanes} x {self.element}>"

    @classmethod
    def integer(cls, lanes: int) -> Type:
        """A single integer may be an address; in a vector, 32 bits fit beside the floats."""
        return cls("i64" if lanes == 1 else "i32", lanes)


class Writer:
    def __init__(self) -> None:
        self.entry: list[str] = []  # These run once, before the body.
        self.body: list[str] = []
        self.kinds: dict[str, Type] = {}
        self._names = 0

    @contextmanager
    def together(self) -> Iterator[None]:
        """What is written meanwhile counts as one step, and is never split."""
        start = len(self.body)
        yield
        self.body[start:] = ["\n".join(self.body[start:])]

    def name(self) -> str:
        self._names += 1
        return f"v{self._names}"

    def value(self, kind: Type, instruction: str, once: bool = False) -> Value:
        name = f"%{self.name()}"
        self.kinds[name] = kind
        (self.entry if once else self.body).append(f"{name} = {instruction}")
        return Value(self, kind, name)

    def constant(self, kind: Type, numbers: Any) -> Value:
        """Takes one number, or one for each lane."""
        if kind.lanes > 1:
            each = numbers if isinstance(numbers, Sequence) else [numbers]
            lanes = [str(self.constant(Type(kind.element), n)) for n in each] * (kind.lanes // len(each))
            return Value(self, kind, f"<{', '.join(lanes)}>")
        if kind.element != "float":
            return Value(self, kind, str(int(numbers)))
        (single,) = struct.unpack("f", struct.pack("f", numbers))
        return Value(self, kind, f"0x{struct.pack('>d', single).hex()}")


def _operator(instruction: str, swapped: bool = False) -> Callable[[Value, Any], Value]:
    def apply(self: Value, other: Any) -> Value:
        first, second = alike(other, self) if swapped else alike(self, other)
        floats = first.kind.element == "float"
        if instruction in _ORDERS:
            test = f"fcmp {_FLAGS} {_ORDERS[instruction]}" if floats else f"icmp {instruction}"
            return self.writer.value(Type("i1", first.kind.lanes), f"{test} {first}, {second.name}")
        word = f"{_ARITHMETIC[instruction]} {_FLAGS}" if floats else instruction
        return self.writer.value(first.kind, f"{word} {first}, {second.name}")

    return apply


class Value:
    """Holds a float, an integer or a truth value: one, or a vector of them."""

    __array_ufunc__ = None  # NumPy's scalars then leave the work to us.

    def __init__(self, writer: Writer, kind: Type, name: str) -> None:
        self.writer, self.kind, self.name = writer, kind, name

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("a traced value is not known yet; use Code.when or maths.where")

    __add__ = _operator("add")
    __radd__ = _operator("add", swapped=True)
    __sub__ = _operator("sub")
    __rsub__ = _operator("sub", swapped=True)
    __mul__ = _operator("mul")
    __rmul__ = _operator("mul", swapped=True)
    __truediv__ = _operator("sdiv")
    __rtruediv__ = _operator("sdiv", swapped=True)
    __and__ = _operator("and")
    __or__ = _operator("or")
    __xor__ = _operator("xor")
    __lshift__ = _operator("shl")
    __rshift__ = _operator("ashr")
    __lt__ = _operator("slt")
    __le__ = _operator("sle")
    __gt__ = _operator("sgt")
    __ge__ = _operator("sge")
    equals = _operator("eq")
    differs = _operator("ne")

    def __neg__(self) -> Value:
        return 0 - self

    def __invert__(self) -> Value:
        return self ^ -1

    def cast(self, how: str, kind: Type) -> Value:
        return self if kind == self.kind else self.writer.value(kind, f"{how} {self} to {kind}")

    def floats(self) -> Value:
        return self.cast("sitofp", Type("float", self.kind.lanes))

    def integers(self) -> Value:
        """Rounds towards 0."""
        return self.cast("fptosi", Type.integer(self.kind.lanes))

    def bits(self) -> Value:
        return self.cast("bitcast", Type("i32", self.kind.lanes))

    def as_floats(self) -> Value:
        return self.cast("bitcast", Type("float", self.kind.lanes))

    def any(self) -> Value:
        return self.cast("bitcast", Type(f"i{self.kind.lanes}")).differs(0)

    def spread(self) -> Value:
        if self.kind.lanes > 1:
            return self
        one = self.cast("trunc", Type("i32")) if self.kind.element == "i64" else self
        kind = Type(one.kind.element, LANES)
        return self.writer.value(kind, f"insertelement {kind} poison, {one}, i32 0").shuffled([0] * LANES)

    def lane(self, index: int) -> Value:
        """Gives one of a vector of indices, which are never negative."""
        return self.writer.value(Type("i32"), f"extractelement {self}, i32 {index}").cast(
            "zext", Type.integer(1)
        )

    def shuffled(self, order: Sequence[int], other: Value | None = None) -> Value:
        """Gives the lanes named in `order`; those of `other` are numbered on from this value's."""
        mask = self.writer.constant(Type("i32", len(order)), order)
        second = self if other is None else other
        return self.writer.value(
            Type(self.kind.element, len(order)), f"shufflevector {self}, {second}, {mask}"
        )


def alike(*numbers: Any) -> list[Value]:
    """Brings values and Python's numbers to one type."""
    values = [number for number in numbers if isinstance(number, Value)]
    model = max(values, key=lambda value: value.kind.lanes)
    fitted = [n if isinstance(n, Value) else model.writer.constant(model.kind, n) for n in numbers]
    return [value.spread() for value in fitted] if model.kind.lanes > 1 else fitted
