"""Opening and replacing files safely, for inputs, results and checkpoints alike."""
