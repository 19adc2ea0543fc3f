"""Rips by lunes: Phase 0 is done edge by edge, and leaves the iteration a small Morse complex."""
