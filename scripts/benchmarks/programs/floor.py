"""floor.py INPUT OUTPUT BYTES: what a run costs with no reduction.

It starts as pms-mpi does. Each rank reads its slice of every dataset, and writes its share of BYTES.
"""

import gc
import os
import sys
from importlib import import_module


def main(source: str, output: str, size: str) -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    import_module("pms_mpi._cli.job")
    import h5py
    import numpy as np

    from pms_mpi._parallel import launch
    from pms_mpi._results.output import Output

    gc.freeze()
    team = launch.join()
    with h5py.File(source, "r") as file:
        held = [
            dataset[len(dataset) * team.rank // team.size : len(dataset) * (team.rank + 1) // team.size]
            for dataset in file.values()
        ]
    read = team.total(sum(part.nbytes for part in held))
    rows = np.ones((-(-int(size) // (16 * team.size)), 2))
    Output(team, {"bytes_read": read}, {"filler": rows}, [], {}).write(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
