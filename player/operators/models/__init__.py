"""Holds models of vision and fitted curves that several operators share."""
