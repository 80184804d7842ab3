"""Sound: decoding a track, and playing it."""
