"""Defines the flags that commands share. Heavy modules load late, so that `--help` stays quick."""
