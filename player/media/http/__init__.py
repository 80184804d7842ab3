"""Reads video from HTTP and HTTPS servers. Every request is made here; FFmpeg's own protocols stay
disabled."""
