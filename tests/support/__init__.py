"""What the tests share: inputs, an independent oracle, and ways to run the program."""
