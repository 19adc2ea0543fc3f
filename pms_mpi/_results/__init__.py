"""A result: its bars, its file, its exports and its pictures."""
