"""The cubical filtration of the signed distances to one phase of an image."""
