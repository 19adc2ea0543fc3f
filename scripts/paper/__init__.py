"""The modules behind scripts/reproduce-paper.

ensembles     the point clouds and their filtrations
runs          one reduction, and the curves of its history
measures      the paper's three measures of progress, and its way to count iterations
published     the numbers that the paper prints
tables        the paper's four tables, with ours beside them
experiments   further tables: other samples, the order of ties, compression and priorities
markdown      lays a table out
figures       the paper's four figures
"""
