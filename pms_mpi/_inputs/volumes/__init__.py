"""Readers of images and volumes. Each reads a header, and leaves the samples to the first read."""
