"""Chooses another operator when the driver rejects the shader of one."""

from collections.abc import Iterable

from player.core.settings import Settings
from player.operators import get_operator
from player.operators.plugins import watched_files
from player.ui.session.tuning import Tuning

_FALLBACKS = ("drago", "clip")


class ShaderFallback:
    def __init__(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._drawn: set[str] = set()
        self._requested: str | None = None

    @property
    def applies(self) -> bool:
        """An operator that has worked keeps its last picture: one setting or one edit is at fault.

        A plugin is not replaced either: its author wants the error, and will save it again.
        """
        operator = get_operator(self._tuning.settings.operator)
        return operator.name not in self._drawn and operator.shader_path not in watched_files()

    def record_drawn(self, looks: Iterable[Settings]) -> None:
        self._drawn.update(look.operator for look in looks)
        if not self.applies:
            self._requested = None

    def next_operator(self) -> str | None:
        """Moves to the next fallback. Once all have failed, it restores the first choice and gives None."""
        tuning = self._tuning
        self._requested = self._requested or tuning.settings.operator
        tuning.rejected.add(tuning.settings.operator)
        operator = next((name for name in _FALLBACKS if name not in tuning.rejected), None)
        if operator is None:
            tuning.rejected.clear()
        tuning.fall_back_to(operator or self._requested)
        return operator
