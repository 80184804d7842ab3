"""Handles gain maps, which convert between the SDR and HDR renditions of a photograph."""
