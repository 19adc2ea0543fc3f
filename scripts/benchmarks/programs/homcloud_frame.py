"""homcloud_frame.py BALLS.npy SIDE OUTPUT.npz: HomCloud on one frame, as its user would run it.

A row of the input has a ball's centre and its radius, in a periodic cube with that side. The output has the
`seconds` of the call, which computes and saves the diagrams, and then those diagrams, in squared units.
"""

import sys
import time
from pathlib import Path

import homcloud.interface as homcloud
import numpy as np


def main(source: str, side: str, output: str) -> None:
    balls = np.load(source)
    balls[:, 3] **= 2
    start = time.perf_counter()
    found = homcloud.PDList.from_alpha_filtration(
        balls,
        weight=True,
        squared=True,
        periodicity=[(0, float(side))] * 3,
        save_to=str(Path(output).with_suffix(".pdgm")),
    )
    seconds, diagrams = time.perf_counter() - start, []
    for diagram in map(found.dth_diagram, range(3)):
        essential = [(birth, np.inf) for birth in diagram.essential_births]
        diagrams.append(np.vstack([np.column_stack([diagram.births, diagram.deaths]), *essential]))
    np.savez(output, *diagrams, seconds=seconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
