"""Reads video from HTTP(S) servers. Every request is made here; FFmpeg's own protocols stay disabled."""
