"""Holds the inspector's data: histogram, waveform, pixel probe, channel views and source information."""
