"""The engine for a complex in bricks: it reduces each brick locally, and merges what is left."""
