"""Implements the player's window. `app` is its main loop, and `painter` does one redraw."""
