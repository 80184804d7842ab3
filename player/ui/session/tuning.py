"""Holds tone-mapping settings for each operator and for side B, with undo."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

from player.core.errors import UsageError
from player.core.frame import ClipInfo
from player.core.keyframes import Animation, Keyframe
from player.core.lock import Lock
from player.core.settings import Parameter, Settings
from player.engines.locking import adaptation_key
from player.operators import SHARED_PARAMETERS, make_settings, names
from player.preset_file import with_keyframes
from player.presets import changed_values
from player.ui.session.operator_groups import grouped, suits

_UNDO_STEPS = 200


@dataclass(frozen=True)
class _State:
    operator: str
    by_operator: Mapping[str, Settings]
    side_b: Settings | None = None
    lock: Lock | None = None  # It is shared by all operators, so the settings above have none.
    lock_origin: object = None  # The lock was taken from this source and layer, and not from a preset.
    # Each operator's exact lock is kept with the `adaptation_key` that it was measured under.
    measured: Mapping[str, tuple[Hashable, Lock]] = field(default_factory=dict, compare=False)


class Tuning:
    def __init__(self, start: Settings, given: Mapping[str, object] | None = None) -> None:
        """An operator that has not been tuned yet takes over the shared values of `start` and `given`."""
        shared, wanted = (
            {parameter.name for parameter in SHARED_PARAMETERS},
            {**changed_values(start), **(given or {})},
        )
        self._inherited = {name: value for name, value in wanted.items() if name in shared}
        self._state = _State(start.operator, {start.operator: replace(start, lock=None)}, lock=start.lock)
        self.frame = 0  # This frame is on screen, and keyframes are set on it.
        self.per_source = False  # Each source of the playlist keeps a look of its own.
        self._source: Hashable = None
        self._by_source: dict[Hashable, tuple[_State, deque[_State], list[_State]]] = {}
        self._drag_frame = 0
        self._undo: deque[_State] = deque(maxlen=_UNDO_STEPS)
        self._redo: list[_State] = []
        self._dragging = False
        self._operator_chosen = False
        self.rejected: set[str] = set()  # The driver rejected these, so the keys pass over them.

    @property
    def settings(self) -> Settings:
        return self._locked(self._state.by_operator[self._state.operator])

    @property
    def present(self) -> Settings:
        """Gives the values for the frame on screen."""
        return self.settings.at(self.frame)

    @property
    def keyed_frames(self) -> list[int]:
        return sorted({key.frame for each in self.settings.keyframes.values() for key in each.keys})

    @property
    def side_b(self) -> Settings:
        return self._locked(self._state.side_b) if self._state.side_b else self.settings

    @property
    def has_side_b(self) -> bool:
        return self._state.side_b is not None

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def remembered(self, operator: str) -> Settings:
        return self._locked(self._state.by_operator.get(operator) or make_settings(operator, self._inherited))

    def suggest(self, operator: str) -> None:
        """Follows what suits a newly opened source, until the user has picked an operator."""
        if not self._operator_chosen:
            self._state = self._with(self.remembered(operator))

    def fall_back_to(self, operator: str) -> None:
        """Switches operator without an undo step, since the user did not ask for it."""
        self._state = self._with(self.remembered(operator))

    def choose(self, operator: str) -> None:
        self._operator_chosen = True
        self._change(self._with(self.remembered(operator)))

    def cycle(self, places: int, info: ClipInfo | None = None) -> None:
        """Steps through the list, past operators that the driver rejects or that do not suit the source."""
        known = [
            operator.name
            for group in grouped().values()
            for operator in group
            if operator.name == self._state.operator
            or (operator.name not in self.rejected and (info is None or suits(operator, info)))
        ]
        self.choose(known[(known.index(self._state.operator) + places) % len(known)])

    def adopt(self, settings: Settings) -> None:
        """Takes over a preset, with its lock or without any."""
        self._operator_chosen = True
        self._change(replace(self._with(settings), lock=settings.lock, lock_origin=None, measured={}))

    def open_source(self, source: Hashable, origin: object) -> None:
        """A source that has no look of its own yet starts from the present one, without its keyframes."""
        left, self._source = self._source, source
        if self._state.lock and not self._state.lock.levels:  # `--lock` means a frame of the first source.
            self._state = replace(self._state, lock_origin=origin)
        if not self.per_source or left is source:
            return
        self._by_source[left], before = (self._state, self._undo, self._redo), self._state
        plain = {name: replace(each, keyframes={}) for name, each in before.by_operator.items()}
        fresh = replace(before, by_operator=plain), deque[_State](maxlen=_UNDO_STEPS), list[_State]()
        state, self._undo, self._redo = self._by_source.get(source, fresh)
        self._state = replace(
            state, lock=before.lock, lock_origin=before.lock_origin, measured=before.measured
        )

    def set_lock(self, lock: Lock | None, origin: object = None) -> None:
        self._change(replace(self._state, lock=lock, lock_origin=origin, measured={}))

    def locked_frame(self, origin: object) -> int | None:
        """Gives the lock's frame, if the lock was taken from this source and layer."""
        return self._state.lock.frame if self._state.lock and self._state.lock_origin == origin else None

    def lock_is_stale(self, look: Settings, origin: object) -> bool:
        if (frame := self.locked_frame(origin)) is None:
            return False
        return self._state.measured.get(look.operator, (None,))[0] != _lock_key(look, frame)

    def record_measured(self, look: Settings, locked: Settings) -> None:
        """Keeps an exact lock, without an undo step. It also fixes the factor of `prescale auto`."""
        assert locked.lock is not None
        if look["prescale"] != locked["prescale"] and look == self.settings:
            self._state = self._with(locked)
        key = _lock_key(locked if look.operator == self._state.operator else look, locked.lock.frame)
        measured = {**self._state.measured, look.operator: (key, locked.lock)}
        self._state = replace(self._state, lock=locked.lock, measured=measured)

    def set(self, name: str, value: object, *, dragging: bool = False) -> None:
        """Raises `UsageError` for a bad value. All of one drag is undone together.

        A parameter that has keyframes gets one at this frame, or at the frame where the drag began.
        """
        settings, checked = self.settings, make_settings(self._state.operator, {name: value})[name]
        self._drag_frame = self._drag_frame if dragging and self._dragging else self.frame
        if (animation := settings.keyframes.get(name)) is None or isinstance(checked, str):
            self._change(self._with(settings.with_values({name: checked})), dragging)
            return
        earlier = animation.key_at(self._drag_frame)
        key = Keyframe(self._drag_frame, checked, earlier is not None and earlier.hold)
        self._change(
            self._with(settings.with_keyframes(animation.parameter, [*animation.keys, key])), dragging
        )

    def toggle_keyframe(self, parameter: Parameter, on_cut: bool = False) -> None:
        """When the last keyframe goes, its value stays."""
        settings, value = self.settings, self.present[parameter.name]
        keys = list(animation.keys) if (animation := settings.keyframes.get(parameter.name)) else []
        before = [key for key in keys if key.frame < self.frame]
        if animation and (found := animation.key_at(self.frame)):
            keys.remove(found)
        else:
            keys += [key._replace(hold=True) for key in before[-1:] if on_cut] + [Keyframe(self.frame, value)]
        changed = (
            settings.with_keyframes(parameter, keys)
            if keys
            else settings.with_values({parameter.name: value})
        )
        self._change(self._with(changed))

    def move_keyframes(self, frame: int, to: int) -> int:
        """Gives where they now are, since they never land on others."""
        if to in self.keyed_frames:
            return frame
        self._edit_keyframes(frame, lambda key: key._replace(frame=to), dragging=True)
        return to

    def is_held(self, frame: int) -> bool:
        return all(key.hold for each in self.settings.keyframes.values() if (key := each.key_at(frame)))

    def toggle_hold(self, frame: int) -> bool:
        hold = not self.is_held(frame)
        self._edit_keyframes(frame, lambda key: key._replace(hold=hold))
        return hold

    def clear_keyframes(self) -> None:
        self._change(self._with(self.present))

    def _edit_keyframes(
        self, frame: int, edit: Callable[[Keyframe], Keyframe], dragging: bool = False
    ) -> None:
        settings = self.settings
        for each in settings.keyframes.values():
            keys = [edit(key) if key.frame == frame else key for key in each.keys]
            settings = settings.with_keyframes(each.parameter, keys)
        self._change(self._with(settings), dragging)

    def end_drag(self) -> None:
        self._dragging = False

    def reset(self) -> None:
        self._change(self._with(make_settings(self._state.operator)))

    def set_side_b(self, settings: Settings) -> None:
        self._change(replace(self._state, side_b=replace(settings, lock=None)))

    def swap(self) -> None:
        self._operator_chosen = True
        self._change(replace(self._with(self.side_b), side_b=replace(self.settings, lock=None)))

    def undo(self) -> None:
        if self._undo:
            self._redo.append(self._state)
            self._state, self._dragging = self._undo.pop(), False

    def redo(self) -> None:
        if self._redo:
            self._undo.append(self._state)
            self._state, self._dragging = self._redo.pop(), False

    @contextmanager
    def reloading(self) -> Iterator[None]:
        """Wraps a reload of the operators. What the user set stays, where it still fits."""
        state, earlier = self._state, names()
        changes = {name: changed_values(settings) for name, settings in state.by_operator.items()}
        side_b = state.side_b and (
            state.side_b.operator,
            changed_values(state.side_b),
            state.side_b.keyframes,
        )
        yield
        known = names()
        by_operator = {
            name: _valid_settings(name, values, state.by_operator[name].keyframes)
            for name, values in changes.items()
            if name in known
        }
        self._state = _State(
            state.operator,
            by_operator,
            _valid_settings(*side_b) if side_b and side_b[0] in known else None,
            state.lock,
            state.lock_origin,
        )
        if state.operator not in known:  # It has been renamed.
            self.fall_back_to(next((name for name in known if name not in earlier), known[0]))
        self._undo.clear()
        self._redo.clear()

    def _locked(self, settings: Settings) -> Settings:
        _, lock = self._state.measured.get(settings.operator, (None, self._state.lock))
        return replace(settings, lock=lock) if lock else settings

    def _with(self, settings: Settings) -> _State:
        by_operator = {**self._state.by_operator, settings.operator: replace(settings, lock=None)}
        return replace(self._state, operator=settings.operator, by_operator=by_operator)

    def _change(self, state: _State, dragging: bool = False) -> None:
        if state == self._state:
            return
        if not (dragging and self._dragging):
            self._undo.append(self._state)
        self._redo.clear()
        self._state, self._dragging = state, dragging


def _lock_key(look: Settings, frame: int) -> Hashable:
    return adaptation_key(replace(look.with_values({"lock-strength": 1.0}), lock=None), frame)


def _valid_settings(
    operator: str, values: Mapping[str, object], keyframes: Mapping[str, Animation]
) -> Settings:
    kept: dict[str, object] = {}
    for name, value in values.items():
        with suppress(UsageError):
            kept[name] = make_settings(operator, {name: value})[name]
    settings = make_settings(operator, kept)
    for name, animation in keyframes.items():
        with suppress(UsageError):
            settings = with_keyframes(settings, [(name, *key) for key in animation.keys])
    return settings
