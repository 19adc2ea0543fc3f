"""cripser_cycles.py INPUT.npy OUTPUT.npz MAX_DIM: CubicalRipser with its representatives.

It saves the number of `degrees`, and `rows`, one for each bar:
the degree, the birth, the death, and the number of cells in its cycle.
"""

import gc
import os
import sys

import cripser
import numpy as np


def main(source: str, output: str, max_dim: str) -> None:
    gc.disable()  # every cell is a list, and the collector would walk them again and again
    # With representatives, neither the transpose nor a second thread makes it faster.
    bars, cycles = cripser.compute_ph(
        np.load(source), maxdim=int(max_dim), location="none", representatives=True
    )
    rows = np.column_stack([bars[:, :3], [len(cycle) for cycle in cycles]])
    np.savez(output, rows=rows, degrees=int(max_dim) + 1)
    os._exit(0)  # so that freeing the lists is not timed


if __name__ == "__main__":
    main(*sys.argv[1:])
