"""The target display: its transfer function, primaries and peak, and encoding light for it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from player.colour import gamut_mapping
from player.colour.lut3d import Lut3d
from player.colour.primaries import NAMED, from_rec709, to_xyz
from player.colour.ratios import keep_hue
from player.colour.transfer import hlg_gamma, hlg_signal, pq_encode
from player.core.errors import UsageError
from player.core.frame import REFERENCE_WHITE, Array
from player.core.settings import Parameter

TRANSFER = Parameter.choice("target-transfer", ("sdr", "pq", "hlg"), "The display's transfer function.")
PRIMARIES = Parameter.choice("target-primaries", ("bt709", "p3", "bt2020"), "The display's primaries.")
PEAK = Parameter(
    "display-max", 1000.0, "L_dmax, the HDR display's real peak.", 100, 10000, "cd/m²", logarithmic=True
)


@dataclass(frozen=True)
class Display:
    """Luminances are in cd/m². An SDR display's are nominal: its largest code is its white."""

    transfer: str = "sdr"
    primaries: str = "bt709"
    peak: float = REFERENCE_WHITE
    black: float = 0.0  # Mastering data states it, but pictures are not lifted to it.
    bt1886: bool = False  # It shows SDR codes as a television does, by BT.1886 and not by sRGB.
    lut: Lut3d | None = None  # The finished codes go through it.

    @classmethod
    def of(cls, transfer: object = None, primaries: object = None, peak: object = None) -> "Display":
        """From a user's words, each checked. An HDR display is BT.2020 unless they say otherwise."""
        curve = str(TRANSFER.parse("sdr" if transfer is None else transfer))
        hdr = curve != "sdr"
        colours = str(PRIMARIES.parse(("bt2020" if hdr else "bt709") if primaries is None else primaries))
        if hdr:
            return cls(curve, colours, float(str(PEAK.parse(PEAK.default if peak is None else peak))))
        if peak is not None:
            raise UsageError("only a pq or hlg target has a peak of its own")
        return cls(curve, colours)

    @property
    def hdr(self) -> bool:
        return self.transfer != "sdr"

    @property
    def standard(self) -> bool:
        """Whether it is SDR with Rec.709's primaries, so that an operator's result needs no conversion."""
        return not self.hdr and self.primaries == "bt709"

    @property
    def white(self) -> float:
        """Where an SDR picture's white goes."""
        return min(REFERENCE_WHITE, self.peak)

    @property
    def from_rec709(self) -> Array:
        return from_rec709(self.primaries)

    @property
    def luminance_weights(self) -> Array:
        return _luminance_weights(self.primaries)

    def fit(self, colours: Array, method: str) -> Array:
        """Linear values in the display's primaries, with its peak at 1, to values from 0 to 1."""
        if method == "compress":
            return gamut_mapping.compress(colours, self.primaries)
        colours = np.maximum(colours, 0)
        return np.clip(keep_hue(colours) if method == "keep-hue" else colours, 0, 1)

    def hdr_codes(self, fitted: Array) -> Array:
        """The PQ or HLG signal. HLG is coded so that a display of this peak shows just this light."""
        if self.transfer == "pq":
            return pq_encode(fitted * self.peak)
        level = np.maximum(fitted @ self.luminance_weights, 1e-12)[..., None]
        return hlg_signal(np.minimum(fitted * level**self.hlg_exponent, 1))

    @property
    def hlg_exponent(self) -> float:
        """On the luminance, to undo the system gamma."""
        return 1 / hlg_gamma(self.peak) - 1


STANDARD = Display()


@cache
def _luminance_weights(primaries: str) -> Array:
    return to_xyz(NAMED[primaries])[1]
