"""Holds what the user asked of `render`, as a value."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from player.colour.display import STANDARD, Display
from player.core.frame import ClipInfo, Size
from player.core.settings import Settings
from player.export.render.text_burn_in import BurnIn
from player.export.report.files import ReportFiles
from player.media import Clip, OpenOptions

if TYPE_CHECKING:
    from player.export.video.codecs import Encoding

PLACEHOLDER = "{name}"
OutputKind = Literal["pictures", "video", "y4m", "raw", "none"]


@dataclass(frozen=True)
class RenderRequest:
    sources: tuple[str, ...]
    output: str | None  # It is "-" for standard output.
    kind: OutputKind
    settings_for: Callable[[ClipInfo], Settings]
    size_for: Callable[[ClipInfo], Size] = lambda info: info.display_size
    frames_of: Callable[[Clip], range] = lambda clip: clip.info.numbers
    # It says whether the first and the last frame were named.
    by_frame_number: tuple[bool, bool] = (False, False)
    options: OpenOptions = field(default_factory=OpenOptions)
    # This measures `--lock` on a source. It is asked once, so that the lock holds for all of a batch.
    measure_lock: Callable[[Settings, Clip], Settings] = lambda settings, _: settings
    other_inputs: tuple[Path, ...] = ()  # No output may replace these, such as the preset.

    display: Display = STANDARD
    gain_display: Display | None = None
    depth: int = 8  # So many bits are read back.
    scaler: str = "area"
    dither: bool = False
    pad: bool = False
    stretches: bool = False  # Both sides of `--size` were given.
    burn_in: BurnIn | None = None
    join: bool = False
    missing: str = "error"
    quality: int | None = None
    encoding: "Encoding | None" = None
    hardware_encoding: bool = False

    audio: str | None = None
    mute: bool = False
    subtitles: str | None = None
    burn_subtitles: bool = False
    metadata: str | None = None

    save_preset: Path | None = None
    stats: Path | None = None
    check: Path | None = None
    tolerance: float = 0.0
    junit: Path | None = None
    report: Path | None = None
    overwrite: bool = False
    resume: bool = False
    max_size: int | None = None  # A video may have so many bytes.

    # This folder mirrors the sources' tree. The request is then that for videos, and has another for stills.
    mirror: Path | None = None
    for_photographs: "RenderRequest | None" = None

    @property
    def is_batch(self) -> bool:
        return PLACEHOLDER in (self.output or "")

    @property
    def reports(self) -> ReportFiles:
        return ReportFiles(self.junit, self.report)

    @property
    def per_source_paths(self) -> dict[str, Path]:
        """Gives the flags besides `-o` that take {name}, and their files."""
        return {flag: path for flag in ("stats", "check", "junit", "report") if (path := getattr(self, flag))}

    def named(self, name: str) -> Self:
        paths: dict[str, Any] = {
            flag: Path(str(path).replace(PLACEHOLDER, name)) for flag, path in self.per_source_paths.items()
        }
        return replace(self, output=(self.output or "").replace(PLACEHOLDER, name), **paths)

    def open_ends(self, clip: Clip, numbers: range) -> tuple[bool, bool]:
        """Says whether the range starts, and whether it ends, only because the source does."""
        return (
            numbers[0] == clip.info.first_frame and not self.by_frame_number[0],
            numbers[-1] == clip.info.last_frame and not self.by_frame_number[1],
        )
