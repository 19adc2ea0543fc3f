"""The suites, by name. The first is the default."""

from . import calls, growth, matrix, memory, scaling, specialists

SUITES = {
    "matrix": matrix.MATRIX,
    "scaling": scaling.SCALING,
    "growth": growth.GROWTH,
    "images": specialists.IMAGE,
    "calls": calls.CALLS,
    "rips": specialists.RIPS,
    "large": scaling.LARGE,
    "memory": memory.MEMORY,
}
