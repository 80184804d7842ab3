"""What the window shows besides the picture. None of it changes what is saved."""

from dataclasses import dataclass, field
from enum import Enum


class Overlay(Enum):
    NONE = "none"
    FALSE_COLOUR = "false colour"
    CLIPPING = "clipping"


# False colour, at each power of ten from 0.01 to 100,000 cd/m².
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


@dataclass
class View:
    controls: bool = True
    side_panel: bool | None = None  # None: shown if there is room
    film_side_panel: bool = False  # the same switch, while a film is open
    film: bool = False
    window_size: tuple[int, int] | None = None  # in the controls' units, when not maximised
    fullscreen: bool = False
    overlay: Overlay = Overlay.NONE
    wipe: bool = False
    wipe_at: float = 0.5  # as a fraction of the picture area's width
    probe: bool = False  # beside the cursor; the side panel always has it
    help: bool = False
    asking_time: bool = False
    typed_time: str = ""
    roomy: bool = True
    sections: dict[str, bool] = field(default_factory=lambda: {"playlist": True, "own": True, "shared": True})

    @property
    def shows_wipe(self) -> bool:
        """False colour is of the scene, which both sides share."""
        return self.wipe and self.overlay is not Overlay.FALSE_COLOUR

    @property
    def shows_side_panel(self) -> bool:
        if self.film:
            return self.film_side_panel
        return self.roomy if self.side_panel is None else self.side_panel

    def toggle(self, switch: str) -> None:
        setattr(self, switch, not getattr(self, switch))

    def toggle_side_panel(self) -> None:
        wanted = not (self.shows_side_panel and self.controls)
        self.controls = True
        if self.film:
            self.film_side_panel = wanted
        else:
            self.side_panel = None if wanted == self.roomy else wanted

    def toggle_overlay(self, overlay: Overlay) -> None:
        self.overlay = Overlay.NONE if self.overlay is overlay else overlay
