"""Compiles a traced kernel for this processor, and calls it without the interpreter's lock."""

import ctypes
import threading
from array import array
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from player.core.frame import Array
from player.core.native import object_cache
from player.core.native.code import Code

# A kernel reads an array with `Code.array`, a number with `integer` or `[]`, and a sequence with `numbers`.
Input = Array | float | Sequence[float]
Inputs = dict[str, Input]

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, ctypes.c_int64, ctypes.c_int64)
_CACHE_LINE = 64
_IR_LEVEL, _CODEGEN_LEVEL = 1, 2  # These are LLVM's optimisation levels.
_compiling = threading.Lock()
_kernels: dict[Hashable, "Kernel"] = {}


class Kernel:
    def __init__(self, code: Code) -> None:
        self._words = [(name, dtype and np.dtype(dtype)) for name, dtype in code.words]
        self._floats = list(code.floats)
        self._spill_bytes, self._of_thread = code.spill_bytes, threading.local()
        self._machine_code = _machine_code(code.text())
        self._function = _SIGNATURE(self._machine_code.get_function_address("kernel"))

    def __call__(self, inputs: Mapping[str, Input], start: int = 0, stop: int = 1) -> None:
        numbers: Mapping[str, Any] = inputs
        words = [word for name, dtype in self._words for word in _words_of(inputs[name], dtype)]
        floats = [numbers[name] if at is None else numbers[name][at] for name, at in self._floats]
        self._function(array("q", words).tobytes(), array("f", floats).tobytes(), self._spill(), start, stop)

    def _spill(self) -> int:
        """Gives the address of this thread's room for spilled vectors."""
        if not hasattr(self._of_thread, "spill"):
            self._of_thread.spill = ctypes.create_string_buffer(self._spill_bytes + _CACHE_LINE)
        return -ctypes.addressof(self._of_thread.spill) // _CACHE_LINE * -_CACHE_LINE


def compiled(trace: Callable[..., object], *variant: Hashable) -> Kernel:
    """Returns the kernel that `trace(code, *variant)` writes. Each is compiled once in a process."""
    key = trace, *variant
    if key not in _kernels:
        with _compiling:
            if key not in _kernels:
                code = Code()
                trace(code, *variant)
                _kernels[key] = Kernel(code)
    return _kernels[key]


def _words_of(value: Any, dtype: Any) -> tuple[int, int]:
    if dtype is None:
        return value, 0
    whole_rows = value.flags.c_contiguous or (value.ndim > 1 and value[0].flags.c_contiguous)
    if value.dtype != dtype or not whole_rows:
        raise TypeError(
            f"a kernel needs whole rows of {dtype}, not {value.dtype} at steps of {value.strides}"
        )
    return value.ctypes.data, value.strides[0]


@cache
def _target() -> tuple[Any, str, str]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask on every system; the processor's name then stands for them.
        features = ""
    return llvm.Target.from_triple(llvm.get_process_triple()), llvm.get_host_cpu_name(), features


def _machine_code(text: str) -> Any:
    import llvmlite
    import llvmlite.binding as llvm

    target, processor, features = _target()
    machine = target.create_target_machine(processor, features, opt=_CODEGEN_LEVEL, jit=True)
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    key = repr((llvmlite.__version__, machine.triple, processor, features, _CODEGEN_LEVEL, _IR_LEVEL, text))
    if (cached := object_cache.load(key)) is None:
        _optimise(module, machine)
    engine = llvm.create_mcjit_compiler(module, machine)
    engine.set_object_cache(lambda _, code: object_cache.store(key, code), lambda _: cached)
    engine.finalize_object()
    return engine


def _optimise(module: Any, machine: Any) -> None:
    import llvmlite.binding as llvm

    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=_IR_LEVEL)
    tuning.loop_unrolling = tuning.loop_vectorization = tuning.loop_interleaving = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(module, passes)
