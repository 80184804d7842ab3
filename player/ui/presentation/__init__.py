"""Presents frames on time, by choosing what to render next and by which route."""
