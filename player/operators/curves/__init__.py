"""Holds the global operators, one to a module."""
