"""Asks Windows about each screen: whether it is in HDR, its peak, and the white of SDR."""

import ctypes
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from ctypes import byref, c_float, c_int32, c_uint32, c_void_p, c_wchar
from itertools import count
from typing import Any, NamedTuple

from player.ui.session.display_output import SCRGB_WHITE
from player.ui.system.windows_com import QUERY_INTERFACE, RELEASE, call

assert sys.platform == "win32"

_FACTORY_1 = uuid.UUID("770aae78-f26f-4dba-a829-253c83d1b387").bytes_le
_OUTPUT_6 = uuid.UUID("068346e8-aaec-4b84-add7-137f513f77a1").bytes_le
# These are indices in the interfaces' method tables.
_ENUM_OUTPUTS, _ENUM_ADAPTERS_1, _IS_CURRENT, _GET_DESC_1 = 7, 12, 13, 27
_PQ_BT2020 = 12  # DXGI_COLOR_SPACE_RGB_FULL_G2084_NONE_P2020
_ACTIVE_PATHS = 2
_SOURCE_NAME, _SDR_WHITE_LEVEL = 1, 11
_MODE_BYTES = 64


class Monitor(NamedTuple):
    hdr: bool = False
    peak: float | None = None  # cd/m²
    white: float | None = None


class _OutputDescription(ctypes.Structure):
    _fields_ = (
        *(("name", c_wchar * 32), ("place", c_int32 * 4), ("attached", c_int32), ("rotation", c_int32)),
        *(("monitor", c_void_p), ("bits", c_uint32), ("colour_space", c_int32), ("primaries", c_float * 8)),
        *(("black", c_float), ("peak", c_float), ("full_frame_peak", c_float)),
    )


class _Port(ctypes.Structure):
    _fields_ = (("adapter", c_uint32 * 2), ("id", c_uint32))


class _Path(ctypes.Structure):
    _fields_ = (("source", _Port), ("_", c_uint32 * 2), ("target", _Port), ("_rest", c_uint32 * 10))


class _NameRequest(ctypes.Structure):
    _fields_ = (("kind", c_uint32), ("size", c_uint32), ("port", _Port), ("answer", c_wchar * 32))


class _WhiteRequest(ctypes.Structure):
    _fields_ = (("kind", c_uint32), ("size", c_uint32), ("port", _Port), ("answer", c_uint32))


_user32 = ctypes.WinDLL("user32")


class Monitors:
    def __init__(self) -> None:
        self._factory = c_void_p()
        self._outputs: list[_OutputDescription] = []

    def any_hdr(self) -> bool:
        return any(output.colour_space == _PQ_BT2020 for output in self.outputs())

    def describe(self, monitor: int) -> Monitor:
        for output in self.outputs():
            if output.monitor == monitor:
                return Monitor(output.colour_space == _PQ_BT2020, output.peak or None, _white_of(output.name))
        return Monitor()

    def outputs(self) -> list[_OutputDescription]:
        """A factory's answers are as old as it is, so it is made anew when the screens have changed."""
        if not (self._factory and call(self._factory, _IS_CURRENT)):
            self.close()
            with suppress(OSError, AttributeError):
                ctypes.WinDLL("dxgi").CreateDXGIFactory1(_FACTORY_1, byref(self._factory))
            self._outputs = list(self._list()) if self._factory else []
        return self._outputs

    def close(self) -> None:
        if self._factory:
            call(self._factory, RELEASE)
        self._factory = c_void_p()

    def _list(self) -> Iterator[_OutputDescription]:
        for adapter in _each(self._factory, _ENUM_ADAPTERS_1):
            for output in _each(adapter, _ENUM_OUTPUTS):
                newer, description = c_void_p(), _OutputDescription()
                if call(output, QUERY_INTERFACE, ctypes.c_char_p(_OUTPUT_6), byref(newer)) == 0:
                    if call(newer, _GET_DESC_1, byref(description)) == 0:
                        yield description
                    call(newer, RELEASE)


def _each(parent: c_void_p, method: int) -> Iterator[c_void_p]:
    for index in count():
        if call(parent, method, index, byref(child := c_void_p())) != 0:
            return
        yield child
        call(child, RELEASE)


def _white_of(name: str) -> float | None:
    """Reads the setting of the slider "SDR content brightness"."""
    path_count, mode_count = c_uint32(), c_uint32()
    if _user32.GetDisplayConfigBufferSizes(_ACTIVE_PATHS, byref(path_count), byref(mode_count)):
        return None
    paths, modes = (_Path * path_count.value)(), ctypes.create_string_buffer(_MODE_BYTES * mode_count.value)
    if _user32.QueryDisplayConfig(_ACTIVE_PATHS, byref(path_count), paths, byref(mode_count), modes, None):
        return None
    for path in paths[: path_count.value]:
        if _ask(_NameRequest, _SOURCE_NAME, path.source) == name:
            thousandths = _ask(_WhiteRequest, _SDR_WHITE_LEVEL, path.target)
            return SCRGB_WHITE * thousandths / 1000 if thousandths else None
    return None


def _ask(form: Any, kind: int, port: _Port) -> Any:
    request = form(kind, ctypes.sizeof(form), port)
    return None if _user32.DisplayConfigGetDeviceInfo(byref(request)) else request.answer
