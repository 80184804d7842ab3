"""Finds a video's colour space from its tags, the user's overrides, or a stated guess."""

from dataclasses import dataclass, replace
from functools import cached_property

from player.colour import primaries
from player.core.frame import REFERENCE_WHITE, Matrix, Signal, Transfer, as_matrix
from player.media import cicp
from player.media.clip import OpenOptions
from player.media.pixel_formats import PixelFormat
from player.media.video.frame_conversion import FrameConverter
from player.media.video.probe import StreamProbe

_DOLBY_BASE_LAYERS = {1: "pq", 4: "hlg", 6: "pq"}
_CONSTANT_LUMINANCE_NOTICE = (
    "its constant-luminance matrix is decoded as an ordinary one, so saturated colours are not exact"
)


@dataclass(frozen=True)
class VideoColour:
    transfer: Transfer
    primaries: str
    matrix: str
    range: str
    peak: float | None
    guesses: tuple[str, ...]
    bt1886: bool = False

    @cached_property
    def to_light(self) -> Matrix:
        linear = cicp.to_rec709(primaries.NAMED[self.primaries], self.matrix)
        return as_matrix(linear * (1 if self.transfer in (Transfer.PQ, Transfer.HLG) else REFERENCE_WHITE))

    def signal(self, planes: FrameConverter) -> Signal:
        signal = cicp.signal_of(self.matrix, self.range, planes.pixels.depth, self.transfer)
        return replace(signal, chroma_step=planes.chroma_step, chroma_origin=planes.chroma_origin)

    def describe(self) -> dict[str, object]:
        return {
            "transfer": self.transfer.value,
            "primaries": self.primaries,
            "matrix": self.matrix,
            "range": self.range,
            "peak": self.peak,
            "guesses": list(self.guesses),
        }


def _likely_transfer(probe: StreamProbe, pixels: PixelFormat, peak: float | None, bt2020: bool) -> str:
    """BT.2020 is hardly ever used for SDR."""
    if probe.dolby and probe.dolby[1] in _DOLBY_BASE_LAYERS:
        return _DOLBY_BASE_LAYERS[probe.dolby[1]]
    signs_of_hdr = bt2020 or (peak or 0) >= 400 or "DYNAMIC_HDR_PLUS" in probe.side_data
    return "pq" if signs_of_hdr and pixels.depth >= 10 else "sdr"


def colour_of(probe: StreamProbe, pixels: PixelFormat, options: OpenOptions, reshaped: bool) -> VideoColour:
    """With `reshaped`, each frame's Dolby Vision metadata decides, and this only describes it."""
    cicp.check_overrides(options)
    peak = probe.peak
    if reshaped:
        return VideoColour(Transfer.PQ, "bt2020", "ictcp", "full", peak, ())
    tags = probe.tags
    wide_matrix, tagged_gamut = tags.matrix in cicp.BT2020_MATRICES, cicp.PRIMARIES.get(tags.primaries)
    guessed: dict[str, str] = {}

    def known(name: str, value: str | None, guess: str) -> str:
        return value or guessed.setdefault(name, guess)

    likely = _likely_transfer(probe, pixels, peak, wide_matrix or tagged_gamut == "bt2020")
    transfer = known("transfer", options.transfer or cicp.TRANSFERS.get(tags.transfer), likely)
    gamut = options.primaries or tagged_gamut
    matrix = {"gbr": "rgb", "gray": "grey"}.get(pixels.model) or cicp.matrix_of(tags)
    hdr = transfer in ("pq", "hlg")
    wide = wide_matrix or (hdr and matrix != "bt709")
    gamut = known("primaries", gamut, "bt2020" if wide else "bt709")
    high_definition = probe.size[0] >= 1280 or probe.size[1] > 576
    narrow_matrix = "bt709" if high_definition or tags.primaries == 1 else "bt601"
    matrix = known("matrix", matrix, "bt2020" if wide or gamut == "bt2020" else narrow_matrix)
    usual_range = "limited" if pixels.model == "yuv" and "j" not in pixels.name else "full"
    levels = known("range", options.range or tags.range, usual_range)
    peak = peak if transfer == "pq" else None
    inexact = pixels.model == "yuv" and tags.matrix in cicp.CONSTANT_LUMINANCE
    guesses = _guess_notice(guessed) + (_CONSTANT_LUMINANCE_NOTICE,) * inexact
    bt1886 = transfer == "sdr" and tags.transfer != cicp.SRGB_TRANSFER
    return VideoColour(Transfer(transfer), gamut, matrix, levels, peak, guesses, bt1886)


def _guess_notice(guessed: dict[str, str]) -> tuple[str, ...]:
    if not guessed:
        return ()
    values = ", ".join(f"{name} {value}" for name, value in guessed.items())
    flags = ", ".join(f"--input-{name}" for name in guessed if name != "matrix")
    return (
        f"colour tags are missing or unknown; assuming {values}"
        + (f" (override with {flags})" if flags else ""),
    )
