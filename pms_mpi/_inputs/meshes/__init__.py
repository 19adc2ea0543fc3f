"""Meshes with a field on their vertices: from arrays, and from the files that libraries read."""
