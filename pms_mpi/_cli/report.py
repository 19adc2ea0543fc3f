"""What the main command prints at its end."""

import numpy as np

from .._arrays import Array
from .._parallel.ledger import PHASES
from .._result import Result


def summary(result: Result, output: str, seconds: float) -> str:
    attributes = result.attributes
    lines = [f"{attributes['input']}: boundary matrix of {_counted(attributes['cells'], 'cell')}"]
    for degree, pairs in enumerate(result.pairs):
        if result.complete:
            lines.append(
                f"  H{degree}: {_counted(len(pairs), 'bar')}, {np.count_nonzero(pairs[:, 1] < 0):,} essential"
            )
        else:
            least, most = result.estimate["essential_counts"][degree]
            lines.append(
                f"  H{degree}: {_counted(len(pairs), 'certain bar')}, {least:,} to {most:,} essential"
            )
    if not result.complete:
        unsettled, cells = attributes["unsettled"], attributes["cells"]
        share = int(1000 * (cells - unsettled) / cells) / 10  # rounded down: 100% would mislead
        lines.append(f"PARTIAL result: {share:.1f}% of the columns are settled, and {unsettled:,} are not")
    lines.append(
        f"{_counted(result.iterations, 'iteration')} of {attributes['method']} ({attributes['side']}) "
        f"on {_counted(attributes['ranks'], 'rank')} in {seconds:.2f} s; wrote {output}"
    )
    return "\n".join(lines)


def costs(steps: Array) -> str:
    """A table of the phases, from the ledgers of all ranks."""
    lines = [
        f"{'phase':<10}{'wall s':>9}{'CPU s':>9}{'rank 0':>9}{'busiest':>9}{'MB sent':>10}{'messages':>10}"
    ]
    for number, phase in enumerate(PHASES):
        cpu, wall, sent, _, messages = steps[:, steps[0, :, 0] == number, 1:].sum(axis=1).T
        if wall[0]:
            lines.append(
                f"{phase:<10}{wall[0]:9.3f}{cpu.sum():9.3f}{cpu[0]:9.3f}{cpu.max():9.3f}"
                f"{sent.sum() / 1e6:10.1f}{messages.sum():10.0f}"
            )
    return "\n".join(lines)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
