"""Calls the methods of Windows' COM objects."""

import ctypes
import sys
from ctypes import c_int32, c_uint32, c_void_p
from typing import Any

QUERY_INTERFACE, RELEASE = 0, 2  # Every method table has these indices.


def call(instance: c_void_p, method: int, *arguments: Any) -> int:
    if sys.platform != "win32":
        raise OSError("COM is part of Windows")
    table = ctypes.cast(instance, ctypes.POINTER(ctypes.POINTER(c_void_p)))[0]
    kinds = [c_uint32 if isinstance(argument, int) else c_void_p for argument in arguments]
    return int(ctypes.WINFUNCTYPE(c_int32, c_void_p, *kinds)(table[method])(instance, *arguments))
