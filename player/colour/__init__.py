"""Colour science: primaries, transfer functions, light, gamut and the display."""
