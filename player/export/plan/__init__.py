"""Plans a render: an inventory of what was given, and what becomes of each item in it."""
