"""The local operators, one to a module."""
