"""Gain maps: a small picture that leads from one version of a photograph to another."""
