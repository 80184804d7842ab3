"""Defines flags that several commands share, by subject. Heavy modules load late, so that `--help` stays
quick."""
