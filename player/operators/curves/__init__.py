"""The global operators, one to a module."""
