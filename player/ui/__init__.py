"""The player's window. `app` is its main loop, and `painter` one redraw."""
