"""The engine for a whole complex: the iteration of Mendoza-Smith and Tanner."""
