"""Reads and writes picture formats, with a module for each."""
