"""Alpha complexes, built and reduced brick by brick."""
