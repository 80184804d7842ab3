"""The words that override a source's tags. Nothing is imported here, so that `--help` can list them."""

INPUT_CHOICES = {
    "transfer": ("pq", "hlg", "sdr", "linear"),
    "primaries": ("bt709", "bt2020", "p3", "aces", "acescg"),
    "range": ("limited", "full"),
}
