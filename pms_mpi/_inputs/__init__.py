"""Readers. Each describes an input as a `Source`, without reading its bulk."""
