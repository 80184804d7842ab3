"""Holds colour science: primaries, transfer functions, light, gamut and the display."""
