"""Takes GLFW's events in order, and hands each to the controls or to the table of commands."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from slimgui import imgui

from player.ui.panels.text import printable
from player.ui.system.glfw_loader import glfw
from player.ui.system.window import Window

_NAMED_KEYS = {
    glfw.KEY_SPACE: ("Space", imgui.Key.KEY_SPACE),
    glfw.KEY_LEFT: ("Left", imgui.Key.KEY_LEFT_ARROW),
    glfw.KEY_RIGHT: ("Right", imgui.Key.KEY_RIGHT_ARROW),
    glfw.KEY_UP: ("Up", imgui.Key.KEY_UP_ARROW),
    glfw.KEY_DOWN: ("Down", imgui.Key.KEY_DOWN_ARROW),
    glfw.KEY_HOME: ("Home", imgui.Key.KEY_HOME),
    glfw.KEY_END: ("End", imgui.Key.KEY_END),
    glfw.KEY_PAGE_UP: ("PageUp", imgui.Key.KEY_PAGE_UP),
    glfw.KEY_PAGE_DOWN: ("PageDown", imgui.Key.KEY_PAGE_DOWN),
    glfw.KEY_BACKSPACE: ("Backspace", imgui.Key.KEY_BACKSPACE),
    glfw.KEY_DELETE: ("Delete", imgui.Key.KEY_DELETE),
    glfw.KEY_TAB: ("Tab", imgui.Key.KEY_TAB),
    glfw.KEY_ENTER: ("Enter", imgui.Key.KEY_ENTER),
    glfw.KEY_KP_ENTER: ("Enter", imgui.Key.KEY_KEYPAD_ENTER),
    glfw.KEY_ESCAPE: ("Esc", imgui.Key.KEY_ESCAPE),
    glfw.KEY_INSERT: ("Insert", imgui.Key.KEY_INSERT),
    **{glfw.KEY_F1 + n - 1: (f"F{n}", imgui.Key[f"KEY_F{n}"]) for n in range(1, 13)},
}
_MODIFIERS = (
    (glfw.MOD_CONTROL, imgui.Key.MOD_CTRL, (glfw.KEY_LEFT_CONTROL, glfw.KEY_RIGHT_CONTROL)),
    (glfw.MOD_SHIFT, imgui.Key.MOD_SHIFT, (glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT)),
    (glfw.MOD_ALT, imgui.Key.MOD_ALT, (glfw.KEY_LEFT_ALT, glfw.KEY_RIGHT_ALT)),
    (glfw.MOD_SUPER, imgui.Key.MOD_SUPER, (glfw.KEY_LEFT_SUPER, glfw.KEY_RIGHT_SUPER)),
)
_COMMAND_MODIFIER = glfw.MOD_CONTROL | (glfw.MOD_SUPER if sys.platform == "darwin" else 0)
_FOCUS_REDRAWS = 3  # ImGui takes so many to say that a text field has gained or lost the keyboard.
_NOWHERE = -imgui.FLT_MAX


class Listener(Protocol):
    @property
    def typing(self) -> bool: ...

    def on_key(self, name: str, repeated: bool) -> None: ...

    def on_drop(self, paths: list[str], point: tuple[float, float]) -> None:
        """`point` is a device pixel of the window."""

    def on_refresh(self) -> None:
        """This is called at once, from inside the wait for events."""


class Events:
    def __init__(self, window: Window, listener: Listener) -> None:
        self.last_input = self.last_mouse = time.perf_counter()
        self._window = window
        self._listener = listener
        self._queue: deque[tuple[bool, Callable[[], None]]] = deque()  # The flag marks key events.
        self._keys_wait = 0
        # It is false after a command's key, whose letter must not reach a field that it opened.
        self._key_is_text = True
        self._all_wait = False  # ImGui takes one press or release for each redraw.
        self._io = imgui.get_io()
        for register, handler, is_key in (
            (glfw.set_key_callback, self._on_key, True),
            (glfw.set_char_callback, self._on_character, True),
            (glfw.set_cursor_pos_callback, self._on_move, False),
            (glfw.set_cursor_enter_callback, self._on_enter, False),
            (glfw.set_mouse_button_callback, self._on_button, False),
            (glfw.set_scroll_callback, self._on_scroll, False),
            (glfw.set_drop_callback, self._on_drop, False),
            (glfw.set_window_focus_callback, lambda on: self._io.add_focus_event(bool(on)), False),
        ):
            register(window.handle, partial(self._enqueue, handler, is_key))
        for watch in (
            glfw.set_framebuffer_size_callback,
            glfw.set_window_pos_callback,
            glfw.set_window_content_scale_callback,
            glfw.set_window_iconify_callback,
            glfw.set_window_maximize_callback,
        ):
            watch(window.handle, self._on_geometry)
        glfw.set_window_refresh_callback(window.handle, self._on_refresh)

    def dispatch(self) -> bool:
        """Says whether there were any events."""
        if not self._queue:
            return False
        self.last_input = time.perf_counter()
        while self._queue and not (self._all_wait or (self._queue[0][0] and self._keys_wait)):
            self._queue.popleft()[1]()
        return True

    def await_focus(self) -> None:
        """Holds keys back while keyboard focus may be moving, so typed text never runs commands."""
        self._keys_wait = _FOCUS_REDRAWS

    def redrawn(self) -> None:
        self._keys_wait, self._all_wait = max(self._keys_wait - 1, 0), False

    def _enqueue(self, handler: Callable[..., None], is_key: bool, _window: object, *details: Any) -> None:
        self._queue.append((is_key, partial(handler, *details)))

    def _on_geometry(self, window: object, *_details: object) -> None:
        self._window.invalidate_geometry()
        self._enqueue(lambda: None, False, window)

    def _on_refresh(self, window: object) -> None:
        self._on_geometry(window)
        self._listener.on_refresh()

    def _on_key(self, key: int, scancode: int, action: int, modifiers: int) -> None:
        down = action != glfw.RELEASE
        self._set_modifiers(modifiers, key, down)
        if down:
            self._key_is_text = self._listener.typing
        name, gui_key = _NAMED_KEYS.get(key) or _letter(key, scancode)
        if not name:
            return
        prefix = "Ctrl+" * bool(modifiers & _COMMAND_MODIFIER) + "Shift+" * bool(modifiers & glfw.MOD_SHIFT)
        if not down:
            self._press(gui_key, False)
        elif not self._listener.typing:
            if not modifiers & glfw.MOD_ALT:
                self._listener.on_key(prefix + name, action == glfw.REPEAT)
        elif prefix + name == "Ctrl+V":  # The binding gives ImGui no way to the system's clipboard.
            pasted = glfw.get_clipboard_string(self._window.handle) or b""
            self._io.add_input_characters_utf8(printable(os.fsdecode(pasted)))
        # The other keys come as text.
        elif modifiers & _COMMAND_MODIFIER or (len(name) > 1 and name != "Space"):
            self._press(gui_key, True)
            if name in ("Enter", "Esc"):
                self.await_focus()

    def _press(self, key: imgui.Key, down: bool) -> None:
        self._io.add_key_event(key, down)
        self._all_wait = down or imgui.is_key_down(key)

    def _on_character(self, code: int) -> None:
        """Signs and digits are known by what they type, since layouts put them on different keys."""
        if self._listener.typing:
            if self._key_is_text:
                self._io.add_input_character(code)
            self._key_is_text = True
        elif not chr(code).isalpha():
            self._listener.on_key(chr(code), False)

    def _on_move(self, x: float, y: float) -> None:
        self.last_mouse, scale = time.perf_counter(), self._window.cursor_scale
        self._io.add_mouse_pos_event(x * scale, y * scale)

    def _on_drop(self, paths: list[str]) -> None:
        (x, y), window = glfw.get_cursor_pos(self._window.handle), self._window
        scale = window.cursor_scale * window.scale
        self._listener.on_drop(paths, (x * scale, y * scale))

    def _on_enter(self, entered: int) -> None:
        if entered:
            self._on_move(*glfw.get_cursor_pos(self._window.handle))
        elif not any(self._io.mouse_down):
            self._io.add_mouse_pos_event(_NOWHERE, _NOWHERE)

    def _on_button(self, button: int, action: int, modifiers: int) -> None:
        if button <= glfw.MOUSE_BUTTON_MIDDLE:
            self.last_mouse = time.perf_counter()
            self._set_modifiers(modifiers)
            self._io.add_mouse_button_event(button, action == glfw.PRESS)
            self._all_wait = True
            self.await_focus()

    def _on_scroll(self, across: float, up: float) -> None:
        self.last_mouse = time.perf_counter()
        self._io.add_mouse_wheel_event(across, up)

    def _set_modifiers(self, held: int, key: int | None = None, down: bool = False) -> None:
        """On X11, a modifier's own event carries the state from before it."""
        for bit, gui_key, keys in _MODIFIERS:
            self._io.add_key_event(gui_key, down if key in keys else bool(held & bit))


def _letter(key: int, scancode: int) -> tuple[str, imgui.Key]:
    """Gives the Latin letter on a key or, in other scripts, the letter that a US keyboard has there."""
    typed = (glfw.get_key_name(key, scancode) or "").upper()
    if not typed.isascii() or not typed:
        typed = chr(key) if glfw.KEY_A <= key <= glfw.KEY_Z else ""
    if len(typed) != 1 or not typed.isalpha():
        return "", imgui.Key.KEY_NONE
    return typed, imgui.Key[f"KEY_{typed}"]
