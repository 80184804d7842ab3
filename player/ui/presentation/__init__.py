"""Presenting frames on time: what to render next, and at what quality."""
