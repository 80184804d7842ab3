"""Comparing operators: contact sheets, quality metrics and timings."""
