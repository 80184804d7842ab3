"""Encoding video, through FFmpeg's program."""
