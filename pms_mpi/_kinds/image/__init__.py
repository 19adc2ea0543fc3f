"""Cubical filtrations of images, with any number of axes."""
