"""Holds the render pipeline and its outputs: pictures, video, raw frames and statistics."""
