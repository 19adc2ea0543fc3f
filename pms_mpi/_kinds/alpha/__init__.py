"""Alpha complexes, built and settled brick by brick."""
