"""The named commands behind keys, buttons and menus."""
