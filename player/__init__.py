"""hdrplay: tone mapping for HDR pictures and movies."""

__version__ = "0.1.0"
