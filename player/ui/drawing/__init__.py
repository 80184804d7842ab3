"""Draws the picture and the controls with OpenGL."""
