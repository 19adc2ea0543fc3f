"""Vietoris-Rips filtrations of points and of distances."""
