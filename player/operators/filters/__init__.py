"""Holds filters that operators share, each as an exact NumPy reference and as shader passes."""
