"""Compares operators, with contact sheets, quality metrics and timings."""
