"""What a stream's codes mean: from its tags, the user's overrides, or a stated guess."""

import re
from dataclasses import dataclass

import numpy as np

from player.colour import primaries
from player.colour.ycbcr import LMS_FROM_BT2020, ycbcr_to_rgb
from player.core.errors import UsageError
from player.core.frame import REFERENCE_WHITE, Array, Matrix, Signal, Transfer, as_matrix
from player.media.clip import OpenOptions
from player.media.video.pixels import PixelFormat, Planes
from player.media.video.probe import Probe

# By FFmpeg's names. Players show the old television primaries as Rec.709, and so does this one.
_MATRIX_TAGS = {"bt470bg": "bt601", "smpte170m": "bt601", "bt2020nc": "bt2020"} | {
    name: name for name in ("bt709", "smpte240m", "fcc", "ycgco", "ictcp")
}
_PRIMARIES_TAGS = {"bt2020": "bt2020", "smpte431": "p3", "smpte432": "p3", "smpte428": "xyz"} | dict.fromkeys(
    ("bt709", "bt470m", "bt470bg", "smpte170m", "smpte240m", "film", "ebu3213", "jedec-p22"), "bt709"
)
_TRANSFER_TAGS = (
    {"smpte2084": "pq", "arib-std-b67": "hlg", "linear": "linear"}
    | dict.fromkeys(
        ("bt709", "bt470m", "bt470bg", "smpte170m", "smpte240m", "bt1361e", "bt2020-10", "bt2020-12"), "sdr"
    )
    | dict.fromkeys(("iec61966-2-1", "iec61966-2-4"), "sdr")
)
_RANGE_TAGS = {"tv": "limited", "pc": "full"}
_DOLBY_BASE_LAYERS = {"1": "pq", "4": "hlg", "6": "pq"}
_CREDIBLE_PEAKS = (100, 10_000)


def to_bt709(name: str) -> Array:
    return primaries.to_rec709(primaries.NAMED[name])


@dataclass(frozen=True)
class Colour:
    transfer: Transfer
    primaries: str
    matrix: str
    range: str
    peak: float | None
    guesses: tuple[str, ...]

    @property
    def to_light(self) -> Matrix:
        linear = to_bt709(self.primaries)
        if self.matrix == "ictcp":
            linear = linear @ np.linalg.inv(LMS_FROM_BT2020)
        return as_matrix(linear * (1 if self.transfer in (Transfer.PQ, Transfer.HLG) else REFERENCE_WHITE))

    def signal(self, planes: Planes) -> Signal:
        depth = planes.pixels.depth
        unit = 1 << depth - 8
        if self.range == "full":
            black, luma_span, chroma_span = 0, (1 << depth) - 1, (1 << depth) - 1
        else:
            black, luma_span, chroma_span = 16 * unit, 219 * unit, 224 * unit
        zero, span = (128 * unit, chroma_span) if planes.pixels.model == "yuv" else (black, luma_span)
        matrix = ycbcr_to_rgb(self.matrix) / [luma_span, span, span]
        red, green, blue = (-matrix @ [black, zero, zero]).tolist()
        return Signal(
            as_matrix(matrix), (red, green, blue), self.transfer, planes.chroma_step, planes.chroma_origin
        )

    def describe(self) -> dict[str, object]:
        return {
            "transfer": self.transfer.value,
            "primaries": self.primaries,
            "matrix": self.matrix,
            "range": self.range,
            "peak": self.peak,
            "guesses": list(self.guesses),
        }


def _check(options: OpenOptions) -> None:
    choices = {
        "transfer": [transfer.value for transfer in Transfer],
        "primaries": list(primaries.NAMED),
        "range": list(_RANGE_TAGS.values()),
    }
    for name, valid in choices.items():
        if getattr(options, name) not in (None, *valid):
            raise UsageError(f"unknown {name} {getattr(options, name)!r}; choose one of {', '.join(valid)}")


def _tags(probe: Probe) -> list[str]:
    """Range, matrix, primaries and transfer of the first frame, and the container's where it has none."""
    tags = [probe.first.field(f"color_{name}") for name in ("range", "space", "primaries", "trc")]
    listed = re.search(r"\((?:(tv|pc), )?([\w-]+)/([\w-]+)/([\w-]+)[,)]", probe.video.summary)
    if listed is None:
        return tags
    return [
        outer or own if own == "unknown" else own for own, outer in zip(tags, listed.groups(), strict=True)
    ]


def credible_peak(metadata: str) -> float | None:
    """MaxCLL, else the mastering display's peak. Writers leave zeros there, or get the unit wrong."""
    for name in ("MaxCLL", "max_luminance"):
        for value in map(float, re.findall(rf"\b{name}=(\d+(?:\.\d+)?)", metadata)):
            if _CREDIBLE_PEAKS[0] <= value <= _CREDIBLE_PEAKS[1]:
                return value
    return None


def _likely_transfer(probe: Probe, pixels: PixelFormat, peak: float | None, bt2020: bool) -> str:
    """BT.2020 is hardly ever used for standard range."""
    base_layer = re.search(r"DOVI configuration.*compatibility id: (\d+)", probe.video.details)
    if base_layer and base_layer[1] in _DOLBY_BASE_LAYERS:
        return _DOLBY_BASE_LAYERS[base_layer[1]]
    signs_of_hdr = bt2020 or (peak or 0) >= 400 or "SMPTE2094-40" in probe.first.text
    return "pq" if signs_of_hdr and pixels.depth >= 10 else "sdr"


def colour_of(probe: Probe, pixels: PixelFormat, options: OpenOptions, reshaped: bool) -> Colour:
    """With `reshaped`, each frame's Dolby Vision metadata decides, and this only describes it."""
    _check(options)
    peak = credible_peak(probe.first.text + probe.video.details)
    if reshaped:
        return Colour(Transfer.PQ, "bt2020", "ictcp", "full", peak, ())
    range_tag, matrix_tag, primaries_tag, transfer_tag = _tags(probe)
    guessed: dict[str, str] = {}

    def known(name: str, value: str | None, guess: str) -> str:
        return value or guessed.setdefault(name, guess)

    likely = _likely_transfer(probe, pixels, peak, "bt2020" in matrix_tag + primaries_tag)
    transfer = known("transfer", options.transfer or _TRANSFER_TAGS.get(transfer_tag), likely)
    gamut = options.primaries or _PRIMARIES_TAGS.get(primaries_tag)
    matrix = {"gbr": "rgb", "gray": "grey"}.get(pixels.model) or _MATRIX_TAGS.get(matrix_tag)
    hdr = transfer in ("pq", "hlg")
    wide = matrix_tag.startswith("bt2020") or (hdr and matrix != "bt709")
    gamut = known("primaries", gamut, "bt2020" if wide else "bt709")
    high_definition = probe.size[0] >= 1280 or probe.size[1] > 576
    narrow_matrix = "bt709" if high_definition or primaries_tag == "bt709" else "bt601"
    matrix = known("matrix", matrix, "bt2020" if wide or gamut == "bt2020" else narrow_matrix)
    usual_range = "limited" if pixels.model == "yuv" and "j" not in pixels.name else "full"
    levels = known("range", options.range or _RANGE_TAGS.get(range_tag), usual_range)
    peak = peak if transfer == "pq" else None
    return Colour(Transfer(transfer), gamut, matrix, levels, peak, _state(guessed))


def _state(guessed: dict[str, str]) -> tuple[str, ...]:
    if not guessed:
        return ()
    values = ", ".join(f"{name} {value}" for name, value in guessed.items())
    flags = ", ".join(f"--input-{name}" for name in guessed if name != "matrix")
    return (
        f"colour tags are missing or unknown; assuming {values}"
        + (f" (override with {flags})" if flags else ""),
    )
