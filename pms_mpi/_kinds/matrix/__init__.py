"""Complexes that are given as a boundary matrix, of which each rank holds a block."""
