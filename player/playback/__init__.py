"""Holds the decoder threads, the cache, the clock and the transport. Nothing here knows GL or the window."""
