"""The suites, by name. The first is the default."""

from . import growth, matrix, scaling, specialists

SUITES = {
    "matrix": matrix.MATRIX,
    "scaling": scaling.SCALING,
    "growth": growth.GROWTH,
    "images": specialists.IMAGE,
    "rips": specialists.RIPS,
    "large": scaling.LARGE,
}
