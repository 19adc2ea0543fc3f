"""The lower-star filtration of a field on the vertices of a mesh or a graph."""
