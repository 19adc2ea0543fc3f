"""Representative cycles, rebuilt for single bars once all pairs are known."""
