"""Defines the values that may override a source's colour tags. It imports nothing, so `--help` is quick."""

INPUT_CHOICES = {
    "transfer": ("pq", "hlg", "sdr", "linear"),
    "primaries": ("bt709", "bt2020", "p3", "aces", "acescg"),
    "range": ("limited", "full"),
}
