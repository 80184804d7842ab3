"""hdrplay: tone mapping for HDR pictures and movies."""
