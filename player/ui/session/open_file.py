"""Holds all the state that comes and goes with the source on screen."""

from dataclasses import dataclass, field
from pathlib import Path

from player.core.frame import Size, Transfer
from player.playback.playlist import Entry
from player.ui.inspector.source_info import SourceInfo
from player.ui.presentation.presenter import Presenter
from player.ui.session.gallery import Gallery
from player.ui.session.hardware_switch import HardwareSwitch
from player.ui.session.opener import SourceDetails
from player.ui.session.timeline_thumbnail import TimelineThumbnail


@dataclass
class OpenFile:
    entry: Entry
    details: SourceDetails
    info: SourceInfo
    presenter: Presenter
    hardware: HardwareSwitch
    gallery: Gallery
    thumbnail: TimelineThumbnail = field(default_factory=TimelineThumbnail)
    next_file: Path | None = None  # It is offered while a video stands at its end.
    stopped: bool = False  # A remote control stopped play, and the playhead has not moved since.
    segment: tuple[Transfer | None, Size] | None = None  # The frame on screen has this format.

    @property
    def origin(self) -> object:
        """Tells one source or layer from another, so that a lock knows where it was taken."""
        return self.entry, self.details.layer
