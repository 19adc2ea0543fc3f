"""Integer types, sets and sparse columns, which the kernels of several parts share."""
