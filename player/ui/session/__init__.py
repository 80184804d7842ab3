"""Holds the state of one run of the window. None of it needs a display."""
