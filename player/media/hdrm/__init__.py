"""Implements the .hdrm movie, a ZIP archive of Radiance pictures with their statistics. See docs/hdrm.md."""
