"""Settling columns before the registry. It sees keys and columns, never the kind of complex."""
