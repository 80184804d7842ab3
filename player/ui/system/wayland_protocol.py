"""Speaks the Wayland protocols that GLFW does not, over GLFW's own connection.

The system's libwayland is called directly: a binding that bundles another copy could not share the
connection. Our objects have an event queue of their own, so no call here runs a callback of GLFW's.
"""

import ctypes
import os
from collections.abc import Callable, Mapping
from ctypes import POINTER, c_char_p, c_int, c_int32, c_uint32, c_void_p
from functools import cache
from typing import Any

Handlers = Mapping[str, Callable[..., object]]

_MAX_ARGUMENTS = 20


class _Message(ctypes.Structure):
    _fields_ = (("name", c_char_p), ("signature", c_char_p), ("types", c_void_p))


class _Interface(ctypes.Structure):
    _fields_ = (
        *(("name", c_char_p), ("version", c_int)),
        *(("request_count", c_int), ("requests", POINTER(_Message))),
        *(("event_count", c_int), ("events", POINTER(_Message))),
    )


class _Argument(ctypes.Union):
    """Each field is named by its letter in a signature."""

    _fields_ = (("i", c_int32), ("u", c_uint32), ("h", c_int32), ("s", c_char_p), ("o", c_void_p))


_DISPATCHER = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p, c_uint32, c_void_p, POINTER(_Argument))
_OUTPUT_EVENT = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_void_p)
_NO_TYPES = (c_void_p * _MAX_ARGUMENTS)()


class Interface:
    """Describes an interface's version 1. Messages come in order, as `name` or `name:signature`."""

    def __init__(self, name: str, requests: str = "", events: str = "") -> None:
        self.name = name
        self.requests, self.events = (
            dict(message.partition(":")[::2] for message in listed.split()) for listed in (requests, events)
        )
        tables = [
            (_Message * len(messages))(
                *(
                    _Message(key.encode(), kinds.encode(), ctypes.addressof(_NO_TYPES))
                    for key, kinds in messages.items()
                )
            )
            for messages in (self.requests, self.events)
        ]
        self.struct = _Interface(name.encode(), 1, len(tables[0]), tables[0], len(tables[1]), tables[1])


_DISPLAY = Interface("wl_display", "sync:n get_registry:n")
_REGISTRY = Interface("wl_registry", "bind:usun", "global:usu global_remove:u")


@cache
def _library() -> ctypes.CDLL:
    library = ctypes.CDLL("libwayland-client.so.0")
    for name, result, arguments in (
        ("wl_display_create_queue", c_void_p, [c_void_p]),
        ("wl_display_roundtrip_queue", c_int, [c_void_p, c_void_p]),
        ("wl_display_dispatch_queue_pending", c_int, [c_void_p, c_void_p]),
        ("wl_display_flush", c_int, [c_void_p]),
        ("wl_event_queue_destroy", None, [c_void_p]),
        ("wl_proxy_create_wrapper", c_void_p, [c_void_p]),
        ("wl_proxy_wrapper_destroy", None, [c_void_p]),
        ("wl_proxy_set_queue", None, [c_void_p, c_void_p]),
        ("wl_proxy_add_dispatcher", c_int, [c_void_p, _DISPATCHER, c_void_p, c_void_p]),
        ("wl_proxy_get_listener", c_void_p, [c_void_p]),
        ("wl_proxy_destroy", None, [c_void_p]),
        (
            "wl_proxy_marshal_array_constructor_versioned",
            c_void_p,
            [c_void_p, c_uint32, POINTER(_Argument), POINTER(_Interface), c_uint32],
        ),
    ):
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


class Proxy:
    def __init__(self, pointer: int, interface: Interface, alive: set["Proxy"]) -> None:
        self.pointer = pointer
        self._interface = interface
        self._alive = alive
        self._handlers: Handlers = {}
        self._dispatcher = _DISPATCHER(self._dispatch)

    def send(self, request: str, *values: Any) -> None:
        self._marshal(request, values, None)

    def make(self, request: str, kind: Interface, *values: Any, on: Handlers | None = None) -> "Proxy":
        """Sends a request that makes an object. `values` leave its id out."""
        made = Proxy(self._marshal(request, values, kind.struct), kind, self._alive)
        made._handlers = on or {}
        _library().wl_proxy_add_dispatcher(made.pointer, made._dispatcher, None, None)
        self._alive.add(made)
        return made

    def destroy(self) -> None:
        if "destroy" in self._interface.requests:
            self.send("destroy")
        self.forget()

    def forget(self) -> None:
        """Drops an object that the compositor has ended."""
        _library().wl_proxy_destroy(self.pointer)
        self._alive.remove(self)

    def _marshal(self, request: str, values: tuple[Any, ...], makes: _Interface | None) -> int:
        signature, given = self._interface.requests[request], iter(values)
        arguments = (_Argument * len(signature))()
        for argument, kind in zip(arguments, signature, strict=True):
            if kind != "n":
                setattr(argument, kind, next(given))
        opcode = list(self._interface.requests).index(request)
        return _library().wl_proxy_marshal_array_constructor_versioned(
            self.pointer, opcode, arguments, makes, 1
        )

    def _dispatch(self, _data: int, _proxy: int, opcode: int, _message: int, arguments: Any) -> int:
        name, signature = list(self._interface.events.items())[opcode]
        values = [getattr(arguments[index], kind) for index, kind in enumerate(signature)]
        if handler := self._handlers.get(name):
            handler(*values)
        elif "h" in signature:
            os.close(values[signature.index("h")])
        return 0


class _Object(ctypes.Structure):
    """Every proxy begins with this, libwayland's `wl_object`."""

    _fields_ = (("interface", POINTER(_Interface)), ("listener", POINTER(c_void_p)))


class SurfaceOutputs:
    """Lists the wl_outputs that a surface of GLFW's is on, oldest first. Keep it for as long as the surface.

    GLFW hears of them but does not tell, and libwayland allows one listener. So ours takes the place of
    GLFW's, and passes each event on.
    """

    def __init__(self, surface: int) -> None:
        self.entered: list[int] = []
        proxy = _Object.from_address(surface)
        listener = _library().wl_proxy_get_listener(surface)
        if not listener or ctypes.cast(proxy.listener, c_void_p).value != listener:
            return  # This libwayland lays its proxies out differently.
        theirs = proxy.listener[: proxy.interface.contents.event_count]
        self._handlers = [self._relay(theirs[0], entering=True), self._relay(theirs[1], entering=False)]
        ours = [ctypes.cast(handler, c_void_p).value for handler in self._handlers]
        proxy.listener = self._listener = (c_void_p * len(theirs))(*ours, *theirs[2:])

    def _relay(self, address: int, entering: bool) -> Any:
        def handle(data: int, surface: int, output: int) -> None:
            self.entered = [each for each in self.entered if each != output] + [output] * entering
            _OUTPUT_EVENT(address)(data, surface, output)

        return _OUTPUT_EVENT(handle)


class Connection:
    """Close it before GLFW closes its own."""

    def __init__(self, display: int) -> None:
        library = _library()
        self._display, self._queue = display, library.wl_display_create_queue(display)
        self._alive: set[Proxy] = set()
        self._globals: dict[str, int] = {}
        wrapper = library.wl_proxy_create_wrapper(display)
        library.wl_proxy_set_queue(wrapper, self._queue)
        note = {"global": lambda number, name, _version: self._globals.setdefault(name.decode(), number)}
        self._registry = Proxy(wrapper, _DISPLAY, self._alive).make("get_registry", _REGISTRY, on=note)
        library.wl_proxy_wrapper_destroy(wrapper)
        self.roundtrip()

    def bind(self, interface: Interface, on: Handlers | None = None) -> Proxy | None:
        """Gives None if the compositor lacks the interface."""
        if interface.name not in self._globals:
            return None
        number = self._globals[interface.name]
        return self._registry.make("bind", interface, number, interface.name.encode(), 1, on=on)

    def roundtrip(self) -> bool:
        """Waits for the answers to all requests so far. It gives False if the connection is lost."""
        return _library().wl_display_roundtrip_queue(self._display, self._queue) >= 0

    def dispatch(self) -> None:
        """Handles the events that GLFW has read for us meanwhile."""
        _library().wl_display_dispatch_queue_pending(self._display, self._queue)
        _library().wl_display_flush(self._display)

    def close(self) -> None:
        for proxy in list(self._alive):
            proxy.destroy()
        _library().wl_event_queue_destroy(self._queue)
