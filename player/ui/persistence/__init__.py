"""Holds what is saved between runs."""
