"""The suites, by name. The first is the default."""

from . import (
    alpha,
    calls,
    cycles,
    frames,
    glass,
    growth,
    locality,
    matrix,
    memory,
    model,
    race,
    scaling,
    specialists,
)

SUITES = {
    "matrix": matrix.MATRIX,
    "scaling": scaling.SCALING,
    "locality": locality.LOCALITY,
    "model": model.MODEL,
    "growth": growth.GROWTH,
    "images": specialists.IMAGE,
    "calls": calls.CALLS,
    "rips": specialists.RIPS,
    "race": race.RACE,
    "large": scaling.LARGE,
    "memory": memory.MEMORY,
    "cycles": cycles.CYCLES,
    "alpha": alpha.ALPHA,
    "alpha-growth": alpha.ALPHA_GROWTH,
    "alpha-large": alpha.ALPHA_LARGE,
    "weighted": glass.WEIGHTED,
    "rings": glass.RINGS,
    "frames": frames.TRAJECTORY,
}
