"""Repeats the tables and figures of the papers behind the methods. docs/published.md has the results."""
