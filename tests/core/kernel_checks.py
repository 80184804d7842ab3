"""Checks that the whole suite applies to every kernel that it calls, so that a new kernel needs no setup.

A call is repeated on copies of its arrays that lie against guard pages, where a stray access crashes the
test, and with the kernel compiled without loop fission, which must give the same result. Each kernel is also
compiled for Arm, where it must need no library.
"""

import ctypes
import mmap
import re
import sys
from collections import Counter
from contextlib import contextmanager
from functools import cache
from unittest import mock

import numpy as np

from player.colour.transfer import pq_decode
from player.core.native import Code, Kernel, compiler

LARGEST_CALL = 4 << 20  # bytes; copying more would slow the suite
CALLS_CHECKED = 3  # for each variant of a kernel and each set of shapes
ARM_TARGETS = ("arm64-apple-darwin", "aarch64-unknown-linux-gnu")

run = Kernel.__call__


def _forbid(address):
    page = ctypes.c_void_p(address), ctypes.c_size_t(mmap.PAGESIZE)
    if sys.platform == "win32":
        assert ctypes.windll.kernel32.VirtualProtect(*page, 1, ctypes.byref(ctypes.c_ulong()))
    else:
        assert ctypes.CDLL(None).mprotect(*page, 0) == 0


def guarded(array, at_end=True):
    """A copy whose last byte, or first, is next to a page that cannot be touched."""
    room = -(-array.nbytes // mmap.PAGESIZE) * mmap.PAGESIZE
    pages = np.frombuffer(mmap.mmap(-1, room + 2 * mmap.PAGESIZE), np.uint8)
    _forbid(pages.ctypes.data)
    _forbid(pages.ctypes.data + mmap.PAGESIZE + room)
    start = mmap.PAGESIZE + (room - array.nbytes) * at_end
    copy = pages[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


class UnsplitCode(Code):
    across_split = Code.across


def _traced(code, key):
    key[0](code, *key[1:])
    return code


@cache
def _without_fission(key):
    return Kernel(_traced(UnsplitCode(), key)) if _traced(Code(), key).spill_bytes else None


def external_symbols(key, triple):
    """What the kernel would call outside itself on that processor. The JIT may be unable to link it."""
    import llvmlite.binding as llvm

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(triple).create_target_machine(opt=0, codemodel="small")
    module = llvm.parse_assembly(_traced(Code(), key).text())
    module.triple = triple
    return re.findall(r"\bbl\s+(\w+)", machine.emit_assembly(module))


@cache
def _check_arm_once(trace):
    key = next(key for key in list(compiler._kernels) if key[0] is trace)
    assert [name for triple in ARM_TARGETS for name in external_symbols(key, triple)] == [], key


def _without_rounding_in_light(split, whole):
    """A pure colour's empty channel is a difference of large floats, and PQ makes codes of its rounding.

    So a channel also agrees if its light does, to the same share of the pixel's largest as floats must.
    """
    first, second = (pq_decode(each[..., :3] / np.iinfo(each.dtype).max) for each in (split, whole))
    agree = np.abs(first - second) <= 1e-5 * first.max(axis=-1, keepdims=True)
    return np.dstack([np.where(agree, split[..., :3], whole[..., :3]), whole[..., 3:]])


def check(kernel, inputs, arrays, *rows):
    key = next(key for key, known in list(compiler._kernels.items()) if known is kernel)
    _check_arm_once(key[0])
    before = {name: array.copy() for name, array in arrays.items()}  # other threads write other rows
    results = []
    for each, at_end in ((kernel, True), (kernel, False), (_without_fission(key), True)):
        if each:
            results.append({name: guarded(array, at_end) for name, array in before.items()})
            run(each, {**inputs, **results[-1]}, *rows)
    for name, split in results[0].items():
        whole = results[-1][name]
        if split.tobytes() != whole.tobytes():  # a product and a sum fuse only within one loop
            limit = 1 if split.dtype.kind in "iu" else 1e-5 * np.abs(split[np.isfinite(split)]).max()
            if name == "pixels" and getattr(key[-1], "hdr", None) == "pq":
                whole = _without_rounding_in_light(split, whole)
            np.testing.assert_allclose(split, whole.astype(float), 0, limit, err_msg=f"{name} of {key}")


@contextmanager
def checking():
    calls = Counter()

    def checked(kernel, inputs, *rows):
        arrays = {name: inputs[name] for name, dtype in kernel._words if dtype}
        case = kernel, *(array.shape for array in arrays.values())
        calls[case] += 1
        if calls[case] <= CALLS_CHECKED and sum(a.nbytes for a in arrays.values()) <= LARGEST_CALL:
            check(kernel, inputs, arrays, *rows)
        run(kernel, inputs, *rows)

    with mock.patch.object(Kernel, "__call__", checked):
        yield
