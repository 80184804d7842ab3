"""What the window remembers and decides. None of it needs a display."""
