"""Names outputs: one file, or a pattern such as `out.####.png` or `out.%04d.png` for numbered frames."""

from dataclasses import dataclass
from pathlib import Path

from player.core.errors import UsageError
from player.media.numbered_files import parse_pattern


@dataclass(frozen=True)
class FrameNames:
    """Gives the file name of each frame. Each `#` stands for one digit; longer numbers are not cut."""

    path: Path

    @property
    def is_pattern(self) -> bool:
        return parse_pattern(self.path.name) is not None

    def __getitem__(self, number: int) -> Path:
        pattern = parse_pattern(self.path.name)
        return self.path.with_name(pattern.name(number)) if pattern else self.path

    def require_room(self, numbers: range) -> None:
        if len(numbers) > 1 and not self.is_pattern:
            pattern = self.path.with_name(f"{self.path.stem}.####{self.path.suffix}")
            raise UsageError(
                f"{self.path} names one picture, but there are {len(numbers)} frames; "
                f"give a pattern such as {pattern}, or choose one with --frames {numbers[0]}"
            )
