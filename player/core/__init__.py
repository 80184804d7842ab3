"""Holds what every layer shares: frames, statistics, settings, errors and safe file writing."""
