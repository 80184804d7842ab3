"""Batch work: ranges of frames to pictures, video and contact sheets, and the metrics that judge them."""
