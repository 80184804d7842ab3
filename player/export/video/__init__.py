"""Encodes video, through FFmpeg's program."""
