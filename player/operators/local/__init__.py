"""Holds the local operators, one to a module."""
