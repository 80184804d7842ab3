"""Holds the window's output format, SDR or HDR, and the target display that follows from it."""

from dataclasses import dataclass, replace
from enum import Enum

from player.colour.display import PEAK, Display
from player.colour.lut3d import Lut3d
from player.core.frame import REFERENCE_WHITE
from player.core.settings import Parameter
from player.ui.session.osd_messages import Messages

SCRGB_WHITE = 80.0  # The value 1.0 stands for so many cd/m².


class FramebufferFormat(Enum):
    SRGB = "sRGB"
    PQ = "10-bit PQ, BT.2020"
    SCRGB = "half-float scRGB"


@dataclass(frozen=True)
class DisplayOutput:
    encoding: FramebufferFormat = FramebufferFormat.SRGB
    hdr: bool = False
    peak: float | None = None  # It is in cd/m², where the system states it.
    white: float = REFERENCE_WHITE  # Panels and subtitles have so many cd/m² in the signal.
    gain: float = 1.0  # Each cd/m² of the signal gives so much real light.
    reason: str = ""  # It says why the output is not HDR.
    failed: bool = False  # HDR was called for, and could not be had.

    def __str__(self) -> str:
        if not self.hdr:
            return "SDR" + f" ({self.reason})" * bool(self.reason)
        peak = f"peak {self.peak:.0f}" if self.peak else "no stated peak"
        return f"HDR as {self.encoding.value}, {peak}, white {self.white * self.gain:.0f} cd/m²"


class ScreenState:
    """Tracks L_dmax, which on an HDR screen is the real peak for every operator."""

    def __init__(
        self, messages: Messages, chosen_peak: float | None = None, lut: Lut3d | None = None
    ) -> None:
        self.output = DisplayOutput()
        self.chosen_peak = chosen_peak
        self._messages = messages
        self._lut = lut

    @property
    def parameter(self) -> Parameter:
        return replace(PEAK, default=_allowed(self.output.peak or float(str(PEAK.default))))

    @property
    def peak(self) -> float:
        return self.chosen_peak or float(str(self.parameter.default))

    @property
    def display(self) -> Display:
        if self.output.hdr:
            return Display("pq", "bt2020", _allowed(self.peak / self.output.gain), lut=self._lut)
        return Display(lut=self._lut)

    def set_peak(self, value: object) -> None:
        """Raises `UsageError`. At the screen's own peak, it follows the screen again."""
        peak = float(str(PEAK.parse(value)))
        self.chosen_peak = None if peak == self.parameter.default else peak

    def follow(self, output: DisplayOutput) -> None:
        earlier, self.output = self.output, output
        if output.failed:
            self._messages.once(f"No HDR: {output.reason}. The picture is in SDR")
        elif output != earlier and (output.hdr or earlier.hdr):
            self._messages.notice(f"The window is in {output}", "screen")


def _allowed(peak: float) -> float:
    return float(min(max(peak, PEAK.minimum), PEAK.maximum))
