"""Compares the light of two sources, frame by frame and channel by channel."""
