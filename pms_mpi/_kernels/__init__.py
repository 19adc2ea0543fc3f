"""Compiled loops. They know nothing of MPI or files, and trust the Python code that calls them."""
