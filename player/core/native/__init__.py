"""Makes machine code from Python functions that are traced once, by way of LLVM.

A kernel is an ordinary function of a `Code` and a variant. Its Python branches are settled while tracing,
so each variant is one fused loop that compiles in a few hundredths of a second and needs no cache on disk.
"""

from player.core.native.code import Code, Memory
from player.core.native.compiler import Inputs, Kernel, compiled
from player.core.native.values import LANES, Value

__all__ = ["LANES", "Code", "Inputs", "Kernel", "Memory", "Value", "compiled"]
