"""Scalar helpers that LLVM can vectorise, where NumPy's own would be calls into the C library."""

from collections.abc import Callable
from typing import Any

import numba  # first, as another thread may be importing it too
import numpy as np
from numba.extending import intrinsic

from player.core.jit import cached_jit

_njit: Any = numba.njit  # its annotations leave out some of its options
_intrinsic: Any = intrinsic
f32, i32, u32 = np.float32, np.int32, np.uint32
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def inlined(function: Callable[..., Any]) -> Any:
    return _njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    return _njit(no_cpython_wrapper=True, **_OPTIONS)(function)


def kernel(function: Callable[..., Any]) -> Any:
    return cached_jit(function, **_OPTIONS)


def _reinterpreting(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return target(source), generate


@_intrinsic
def bits_of(_context: Any, _value: Any) -> Any:
    return _reinterpreting(numba.float32, numba.int32)


@_intrinsic
def float_from(_context: Any, _bits: Any) -> Any:
    return _reinterpreting(numba.int32, numba.float32)


@_intrinsic
def shifted(_context: Any, _bits: Any, _count: Any) -> Any:
    """To the right, in 32 bits. numba's own `>>` widens to 64, and so fills only half a vector."""
    return numba.int32(numba.int32, numba.int32), lambda _c, builder, _s, arguments: builder.ashr(*arguments)


@inlined
def clamp(value: Any, low: Any, high: Any) -> Any:
    value = value if value > low else low
    return value if value < high else high


@inlined
def luminance(red: Any, green: Any, blue: Any) -> Any:
    return f32(0.2126) * red + f32(0.7152) * green + f32(0.0722) * blue


@inlined
def log2(value: Any) -> Any:
    """Of a positive number, within 3e-6."""
    exponent = i32(i32(bits_of(value) - 0x3F3504F3) >> 23)  # so that the mantissa lies within √½ to √2
    mantissa = float_from(i32(bits_of(value) - (exponent << 23)))
    z = (mantissa - f32(1)) / (mantissa + f32(1))
    return f32(exponent) + z * (f32(2.8853901) + z * z * (f32(0.9615) + z * z * f32(0.5989)))


@inlined
def exp2(value: Any) -> Any:
    """Within 4e-6 of the result."""
    value = clamp(value, f32(-120), f32(120))
    whole = i32(value + f32(127.5))
    x = value - f32(i32(whole - 127))
    tail = f32(0.05550411) + x * (f32(0.00961813) + x * f32(0.00133336))
    return float_from(i32(whole << 23)) * (f32(1) + x * (f32(0.69314718) + x * (f32(0.24022651) + x * tail)))


@inlined
def power(value: Any, exponent: Any) -> Any:
    """As in the shaders: next to nothing at 0, and 0^0 = 1."""
    return exp2(exponent * log2(value if value > f32(1e-30) else f32(1e-30)))
