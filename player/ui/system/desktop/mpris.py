"""Serves MPRIS over D-Bus, through which Linux desktops, media keys and playerctl control a player."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from jeepney import DBusAddress, HeaderFields, MessageType, new_error, new_method_return, new_signal
from jeepney.bus import get_bus
from jeepney.bus_messages import DBusNameFlags, message_bus
from jeepney.io.blocking import prep_socket
from jeepney.io.threading import DBusConnection

from player.core.errors import HdrplayError
from player.ui.commands.remote import METHODS, PLAYER, ROOT, SETTERS, position, properties
from player.ui.session.session import Session

_PATH, _PROPERTIES = "/org/mpris/MediaPlayer2", "org.freedesktop.DBus.Properties"
_NAME_IS_OURS = 1


class Mpris:
    """A thread receives the calls, and `update` answers them on the main one."""

    def __init__(self, session: Session, wake: Callable[[], None]) -> None:
        self._session, self._wake = session, wake
        self._connection: DBusConnection | None = None
        self._calls: SimpleQueue[Any] = SimpleQueue()
        self._announced: dict[str, Any] = {}
        self._seeks: object = None
        self._closed = False
        threading.Thread(target=self._listen, name="hdrplay-mpris", daemon=True).start()

    def update(self) -> bool:
        """Says whether there were any calls."""
        if self._connection is None:
            return False
        called = not self._calls.empty()
        with suppress(OSError):  # The bus has gone.
            while not self._calls.empty():
                self._connection.send(self._answer(self._calls.get()))
            self._announce(self._connection)
        return called

    def close(self) -> None:
        self._closed = True
        if self._connection is not None:
            with suppress(OSError):
                self._connection.interrupt()

    def _listen(self) -> None:
        # The film must go on without a bus. jeepney's own way to connect says hello on another thread,
        # which prints a traceback when the bus hangs up, as another user's does.
        with suppress(Exception), DBusConnection(prep_socket(get_bus("SESSION"))) as connection:
            _call(connection, message_bus.Hello())
            for name in (f"{ROOT}.hdrplay", f"{ROOT}.hdrplay.instance{os.getpid()}"):
                reply = _call(connection, message_bus.RequestName(name, DBusNameFlags.do_not_queue))
                if reply.body == (_NAME_IS_OURS,):
                    break
            self._connection = connection
            while not self._closed:
                if (message := connection.receive()).header.message_type is MessageType.method_call:
                    self._calls.put(message)
                    self._wake()
        self._connection = None

    def _announce(self, connection: DBusConnection) -> None:
        session, address = self._session, DBusAddress(_PATH, interface=_PROPERTIES)
        for interface, values in properties(session).items():
            values.pop("Position", None)  # Clients work it out from the rate.
            earlier, self._announced[interface] = self._announced.get(interface, {}), values
            if changed := {name: value for name, value in values.items() if earlier.get(name) != value}:
                connection.send(
                    new_signal(address, "PropertiesChanged", "sa{sv}as", (interface, changed, []))
                )
        seeks, self._seeks = self._seeks, session.file and session.playback.transport.seeks
        if self._seeks and seeks != self._seeks:
            connection.send(new_signal(address.with_interface(PLAYER), "Seeked", "x", (position(session),)))

    def _answer(self, call: Any) -> Any:
        fields, session = call.header.fields, self._session
        member, signature = fields[HeaderFields.member], fields.get(HeaderFields.signature, "")
        try:
            match member, signature:
                case "Get", "ss":
                    return new_method_return(call, "v", (properties(session)[call.body[0]][call.body[1]],))
                case "GetAll", "s":
                    return new_method_return(call, "a{sv}", (properties(session)[call.body[0]],))
                case "Set", "ssv":
                    interface, name, (kind, value) = call.body
                    if kind != properties(session)[interface][name][0]:
                        raise HdrplayError(f"{name} does not take the type {kind}")
                    SETTERS[name](session, value)
                case "Introspect", "":
                    return new_method_return(call, "s", (_introspection(session),))
                case "Ping", "":
                    pass
                case _ if member in METHODS and signature == METHODS[member].signature:
                    METHODS[member].action(session, *call.body)
                case _:
                    return new_error(call, "org.freedesktop.DBus.Error.UnknownMethod", "s", (member,))
        except (KeyError, HdrplayError) as error:
            return new_error(call, "org.freedesktop.DBus.Error.InvalidArgs", "s", (ascii(str(error)),))
        return new_method_return(call)


def _call(connection: DBusConnection, message: Any) -> Any:
    connection.send(message)
    while (reply := connection.receive()).header.message_type is MessageType.signal:
        pass
    return reply


def _introspection(session: Session) -> str:
    parts = []
    for interface, values in properties(session).items():
        parts.append(f'<interface name="{interface}">')
        for name, method in METHODS.items():
            if method.interface == interface:
                arguments = "".join(f'<arg type="{kind}" direction="in"/>' for kind in method.signature)
                parts.append(f'<method name="{name}">{arguments}</method>')
        for name, (kind, _) in values.items():
            parts.append(
                f'<property name="{name}" type="{kind}" access="read{"write" * (name in SETTERS)}"/>'
            )
        parts.append(
            '<signal name="Seeked"><arg type="x"/></signal>' * (interface == PLAYER) + "</interface>"
        )
    return f"<node>{''.join(parts)}</node>"
