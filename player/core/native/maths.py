"""Defines the few functions of NumPy that kernels need, under the same names, for traced values."""

from collections.abc import Iterable, Sequence
from typing import Any

from player.core.native.values import Value, alike


def where(condition: Value, chosen: Any, otherwise: Any) -> Value:
    """One of the two at least is a `Value`."""
    first, second = alike(chosen, otherwise)
    if condition.kind.lanes > 1:
        first, second = first.spread(), second.spread()
    flags = "nnan nsz" if first.kind.element == "float" else ""
    return condition.writer.value(first.kind, f"select {flags} {condition}, {first}, {second}")


def maximum(first: Any, *others: Any) -> Value:
    for other in others:
        first = where(first > other, first, other)
    return first


def minimum(first: Any, *others: Any) -> Value:
    for other in others:
        first = where(first < other, first, other)
    return first


def clip(value: Value, low: Any, high: Any) -> Value:
    return minimum(maximum(value, low), high)


def sqrt(value: Value) -> Value:
    """Takes a vector."""
    return value.writer.value(value.kind, f"call {value.kind} @llvm.sqrt.v{value.kind.lanes}f32({value})")


def mix(first: Value, second: Value, share: Any) -> Value:
    return first + share * (second - first)


def dot(weights: Iterable[Any], values: Sequence[Value]) -> Value:
    first, *others = (value * weight for weight, value in zip(weights, values, strict=True))
    return sum(others, first)


def polynomial(x: Value, terms: Sequence[Any]) -> Value:
    """Takes the lowest term first. Pairs are summed side by side, to spare one long chain of waits."""
    while len(terms) > 1:
        pairs = [terms[index : index + 2] for index in range(0, len(terms), 2)]
        terms, x = [pair[0] + x * pair[1] if len(pair) == 2 else pair[0] for pair in pairs], x * x
    return terms[0]


def log2(value: Value) -> Value:
    """Takes a vector of positive numbers, and is within 3e-6."""
    exponent = (value.bits() - 0x3F3504F3) >> 23  # The mantissa then lies within √½ to √2.
    mantissa = (value.bits() - (exponent << 23)).as_floats()
    z = (mantissa - 1) / (mantissa + 1)
    return exponent.floats() + z * polynomial(z * z, (2.8853901, 0.9615, 0.5989))


def exp2(value: Value) -> Value:
    """Takes a vector, and is within 4e-6 of the result."""
    value = clip(value, -120, 120)
    whole = (value + 127.5).integers()
    terms = 1, 0.69314718, 0.24022651, 0.05550411, 0.00961813, 0.00133336
    return (whole << 23).as_floats() * polynomial(value - (whole - 127).floats(), terms)


def power(value: Value, exponent: Any) -> Value:
    """Gives next to nothing at 0, and 0^0 = 1, as the shaders do."""
    return exp2(exponent * log2(maximum(value, 1e-30)))


def transposed(rows: Sequence[Value]) -> Sequence[Value]:
    """Transposes eight vectors. The steps are those that processors have one instruction for."""
    steps = (
        (1, [0, 8, 1, 9, 4, 12, 5, 13], 2),
        (2, [0, 1, 8, 9, 4, 5, 12, 13], 2),
        (4, [0, 1, 2, 3, 8, 9, 10, 11], 4),
    )
    for bit, low, shift in steps:
        high = [lane + shift for lane in low]
        rows = [rows[n & ~bit].shuffled(high if n & bit else low, rows[n | bit]) for n in range(8)]
    return [rows[n] for n in (0, 2, 1, 3, 4, 6, 5, 7)]
