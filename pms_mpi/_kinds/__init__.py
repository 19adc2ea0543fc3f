"""Filtered complexes, each of which hands the reduction its columns on demand."""
