"""Presents frames on time: what to render next, and by which route."""
