"""Output names: one file, or a pattern such as `out.####.png` or `out.%04d.png` that carries frame numbers."""

import re
from dataclasses import dataclass
from pathlib import Path

from player.errors import UsageError

# A lone # or %d inside a word, as in "take#2" or "100%done", is part of the name.
_NUMBER_FIELD = re.compile(r"#{2,}|%0?\d{1,2}d|(?:#|%d)(?![^\W_])")


@dataclass(frozen=True)
class FrameNames:
    """The file name of each frame. Each `#` stands for one digit; longer numbers are not cut."""

    path: Path

    @property
    def _field(self) -> re.Match[str] | None:
        return next(reversed(list(_NUMBER_FIELD.finditer(self.path.name))), None)

    @property
    def is_pattern(self) -> bool:
        return self._field is not None

    def __getitem__(self, number: int) -> Path:
        field, name = self._field, self.path.name
        if field is None:
            return self.path
        digits = len(field[0]) if field[0].startswith("#") else int(field[0][1:-1] or 1)
        return self.path.with_name(f"{name[: field.start()]}{number:0{digits}d}{name[field.end() :]}")

    def require_room(self, numbers: range) -> None:
        """Refuses to put several frames under one name."""
        if len(numbers) > 1 and not self.is_pattern:
            pattern = self.path.with_name(f"{self.path.stem}.####{self.path.suffix}")
            raise UsageError(
                f"{self.path} names one picture, but there are {len(numbers)} frames; "
                f"give a pattern such as {pattern}, or choose one with --frames {numbers[0]}"
            )
