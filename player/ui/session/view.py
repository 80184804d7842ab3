"""Holds the view's state: panels, overlays and the comparison mode. None of it affects screenshots."""

from dataclasses import dataclass, field
from enum import Enum

from player.ui.inspector.channel_views import Channel


class AnalysisOverlay(Enum):
    NONE = "none"
    FALSE_COLOUR = "false colour"
    CLIPPING = "clipping"
    BAD_PIXELS = "bad pixels"
    GAMUT = "gamut"


class CompareMode(Enum):
    WIPE = "Wipe"
    SIDE_BY_SIDE = "Side by side"
    DIFFERENCE = "Difference"


# False colour has one colour at each power of ten from 0.01 to 100,000 cd/m².
FALSE_COLOUR_DECADES = range(-2, 6)
FALSE_COLOURS = (
    (24, 12, 56),
    (72, 40, 170),
    (30, 120, 235),
    (20, 190, 190),
    (90, 200, 70),
    (250, 215, 40),
    (235, 60, 40),
    (255, 235, 245),
)
DIFFERENCE_STOPS = ("−4", "−1", "−¼", "0", "+¼", "+1", "+4")
DIFFERENCE_COLOURS = (
    (200, 240, 255),
    (50, 150, 255),
    (25, 70, 150),
    (32, 32, 32),
    (150, 65, 20),
    (255, 140, 30),
    (255, 240, 190),
)
COLOUR_DIFFERENCE = (40, 220, 90)


@dataclass
class View:
    controls: bool = True
    side_panel: bool | None = None  # With None, it is shown if there is room.
    video_side_panel: bool = False  # This switch takes its place while a video is open.
    video: bool = False
    photograph: bool = False  # It is a finished picture, and so opens as a video does, without the panel.
    on_top: bool = False
    time_left: bool = False
    window_size: tuple[int, int] | None = None  # It counts logical pixels, when not maximised.
    fullscreen: bool = False
    overlay: AnalysisOverlay = AnalysisOverlay.NONE
    channel: Channel = Channel.ALL
    checkerboard: bool = False
    deband: bool = False
    waveform: bool = False
    source_info: bool = False
    playback_stats: bool = False
    comparing: bool = False  # Sides A and B are compared, in any of the ways.
    comparison: CompareMode = CompareMode.WIPE
    against: bool = False  # B is a second source, not a second look.
    swapped: bool = False  # That source is on the left, and the difference is A's over B's.
    wipe_at: float = 0.5  # This is a fraction of the picture area's width.
    probe: bool = False  # It appears beside the cursor. The side panel always has it.
    help: bool = False
    all_keys: bool = False  # A viewer has asked for the whole help.
    gallery: bool = False  # The side panel shows the operators in place of the parameters.
    prompting_time: bool = False
    typed_time: str = ""
    large_window: bool = True
    sections: dict[str, bool] = field(
        default_factory=lambda: {
            "playlist": True,
            "own": True,
            "adaptation": True,
            "colour": True,
            "rare": False,
        }
    )

    @property
    def compares(self) -> bool:
        """False colour is of the scene, which two looks share."""
        return self.comparing and (self.against or self.overlay is not AnalysisOverlay.FALSE_COLOUR)

    def shows(self, way: CompareMode) -> bool:
        return self.compares and self.comparison is way

    def set_against(self, against: bool) -> None:
        if against != self.against:
            self.against = self.comparing = against
            self.comparison, self.swapped = CompareMode.WIPE, False

    @property
    def shows_side_panel(self) -> bool:
        if self.video or self.photograph:
            return self.video_side_panel
        return self.large_window if self.side_panel is None else self.side_panel

    @property
    def viewing(self) -> bool:
        """A video without the side panel gets a viewer's window, with the controls that any player has."""
        return self.video and not self.shows_side_panel

    @property
    def controls_float(self) -> bool:
        return self.fullscreen or self.viewing

    @property
    def shows_light_graph(self) -> bool:
        return self.controls and self.large_window and self.shows_side_panel

    def toggle(self, switch: str) -> None:
        setattr(self, switch, not getattr(self, switch))

    def toggle_side_panel(self) -> None:
        wanted = not (self.shows_side_panel and self.controls)
        self.controls = True
        if self.video or self.photograph:
            self.video_side_panel = wanted
        else:
            self.side_panel = None if wanted == self.large_window else wanted

    def toggle_overlay(self, overlay: AnalysisOverlay) -> None:
        self.overlay = AnalysisOverlay.NONE if self.overlay is overlay else overlay
        if self.comparison is CompareMode.DIFFERENCE:  # The difference takes the picture's place.
            self.comparison = CompareMode.WIPE
