"""Holds the result of `diff` or `render --check`, and writes it as JSON, JUnit XML or a web page."""
