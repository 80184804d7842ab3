"""Holds the named commands behind keys, buttons and menus."""
