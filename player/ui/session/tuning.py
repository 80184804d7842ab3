"""Holds tone-mapping settings for each operator and for side B, with undo."""

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

from player.core.errors import UsageError
from player.core.frame import ClipInfo
from player.core.settings import Settings
from player.operators import SHARED_PARAMETERS, make_settings, names
from player.presets import changed_values
from player.ui.session.operator_groups import grouped, suits

_UNDO_STEPS = 200


@dataclass(frozen=True)
class _State:
    operator: str
    by_operator: Mapping[str, Settings]
    side_b: Settings | None = None


class Tuning:
    def __init__(self, start: Settings, given: Mapping[str, object] | None = None) -> None:
        """An operator that has not been tuned yet takes over the shared values of `start` and `given`."""
        shared, wanted = (
            {parameter.name for parameter in SHARED_PARAMETERS},
            {**changed_values(start), **(given or {})},
        )
        self._inherited = {name: value for name, value in wanted.items() if name in shared}
        self._state = _State(start.operator, {start.operator: start})
        self._undo: deque[_State] = deque(maxlen=_UNDO_STEPS)
        self._redo: list[_State] = []
        self._dragging = False
        self._operator_chosen = False
        self.rejected: set[str] = set()  # The driver rejected these, so the keys pass over them.

    @property
    def settings(self) -> Settings:
        return self._state.by_operator[self._state.operator]

    @property
    def side_b(self) -> Settings:
        return self._state.side_b or self.settings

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
        return self._state.by_operator.get(operator) or make_settings(operator, self._inherited)

    def suggest(self, operator: str) -> None:
        """Follows what suits a newly opened source, until the user has picked an operator."""
        if not self._operator_chosen:
            self._state = self._with(self.remembered(operator))

    def fall_back_to(self, operator: str) -> None:
        """Switches operator without an undo step, since the user did not ask for it."""
        self._state = self._with(self.remembered(operator))

    def choose(self, operator: str) -> None:
        self.adopt(self.remembered(operator))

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
        self._operator_chosen = True
        self._change(self._with(settings))

    def set(self, name: str, value: object, *, dragging: bool = False) -> None:
        """Raises `UsageError` for a bad value. All of one drag is undone together."""
        settings = make_settings(self._state.operator, {**changed_values(self.settings), name: value})
        self._change(self._with(settings), dragging)

    def end_drag(self) -> None:
        self._dragging = False

    def reset(self) -> None:
        self._change(self._with(make_settings(self._state.operator)))

    def set_side_b(self, settings: Settings) -> None:
        self._change(replace(self._state, side_b=settings))

    def swap(self) -> None:
        self._operator_chosen = True
        self._change(replace(self._with(self.side_b), side_b=self.settings))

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
        side_b = state.side_b and (state.side_b.operator, changed_values(state.side_b))
        yield
        known = names()
        by_operator = {
            name: _valid_settings(name, values) for name, values in changes.items() if name in known
        }
        self._state = _State(
            state.operator, by_operator, _valid_settings(*side_b) if side_b and side_b[0] in known else None
        )
        if state.operator not in known:  # It has been renamed.
            self.fall_back_to(next((name for name in known if name not in earlier), known[0]))
        self._undo.clear()
        self._redo.clear()

    def _with(self, settings: Settings) -> _State:
        by_operator = {**self._state.by_operator, settings.operator: settings}
        return replace(self._state, operator=settings.operator, by_operator=by_operator)

    def _change(self, state: _State, dragging: bool = False) -> None:
        if state == self._state:
            return
        if not (dragging and self._dragging):
            self._undo.append(self._state)
        self._redo.clear()
        self._state, self._dragging = state, dragging


def _valid_settings(operator: str, values: Mapping[str, object]) -> Settings:
    kept: dict[str, object] = {}
    for name, value in values.items():
        with suppress(UsageError):
            kept[name] = make_settings(operator, {name: value})[name]
    return make_settings(operator, kept)
