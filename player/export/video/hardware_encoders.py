"""Defines the hardware encoders that `--hwenc` tries, and FFmpeg's arguments for each."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HardwareEncoder:
    title: str
    name: str  # This is FFmpeg's name, with a field for the codec.
    # Its fields are `quality` (1 to 100), `factor` (1 to 51), `index` (the codec's quantiser) and `preset`.
    options: str
    presets: tuple[str, ...] = ("",) * 5  # There is one for each speed, from the slowest.
    deep_hevc: str = ""  # These options are added for 10-bit HEVC.
    upload: tuple[str, ...] = ()  # These filters take frames to the device, if the encoder does not.

    def filters(self, depth: int) -> list[str]:
        return [f"format={'nv12' if depth == 8 else 'p010le'}", *self.upload]

    def arguments(self, codec: str, depth: int, quality: int, rate_factor: int, speed: int) -> list[str]:
        index = rate_factor * (4 if codec in ("av1", "vp9") else 1)  # Their quantisers run to 255.
        fields = {"quality": quality, "factor": min(rate_factor, 51), "index": index}
        options = self.options.format(preset=self.presets[speed], **fields).split()
        deep = self.deep_hevc.split() if (codec, depth) == ("hevc", 10) else []
        return ["-c:v", self.name.format(codec), *options, *deep]


HARDWARE_ENCODERS = (
    HardwareEncoder(
        "NVENC", "{}_nvenc", "-preset {preset} -rc vbr -cq {factor} -b:v 0", ("p7", "p6", "p4", "p2", "p1")
    ),
    HardwareEncoder("VideoToolbox", "{}_videotoolbox", "-q:v {quality}", deep_hevc="-profile:v main10"),
    HardwareEncoder(
        "Quick Sync",
        "{}_qsv",
        "-preset {preset} -global_quality {factor}",
        ("veryslow", "slow", "medium", "faster", "veryfast"),
    ),
    HardwareEncoder(
        "AMF",
        "{}_amf",
        "-quality {preset} -rc cqp -qp_i {index} -qp_p {index}",
        ("quality", "quality", "balanced", "speed", "speed"),
        deep_hevc="-profile:v main10",
    ),
    HardwareEncoder(
        "VA-API",
        "{}_vaapi",
        "-init_hw_device vaapi=encoder -filter_hw_device encoder -rc_mode CQP -global_quality {index}",
        upload=("hwupload",),
    ),
)
