"""The paper's four figures. A panel shows one ensemble, with a line for each method and sample."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.filtrations import Array

from .ensembles import ENSEMBLES, samples
from .measures import ERROR, PRECISION, UNREDUCED, Measure
from .runs import METHODS, Run, run

COLOURS = dict(zip(METHODS, ("#0072b2", "#d55e00", "#009e73"), strict=True))
OPERATIONS: dict[str, Callable[[Run], Array]] = {
    "additions in the iteration": lambda reduction: reduction.history["additions"],
    "additions so far": lambda reduction: reduction.history["additions"].cumsum(),
    "xor operations so far": lambda reduction: reduction.history["xor_operations"].cumsum(),
}


def write_all(folder: Path) -> Iterator[Path]:
    figures = {
        "operations": operations(),
        "l1-error": progress(ERROR, logarithmic=True),
        "unreduced": progress(UNREDUCED),
        "essential-precision": progress(PRECISION),
    }
    for name, figure in figures.items():
        path = folder / f"{name}.png"
        figure.savefig(path, dpi=90)
        yield path


def operations() -> Figure:
    figure = Figure((11, 11), layout="constrained")
    grid = figure.subplots(len(ENSEMBLES), len(OPERATIONS), sharex=True, sharey="col")
    for ensemble, row in zip(ENSEMBLES, grid, strict=True):
        for (label, curve), axes in zip(OPERATIONS.items(), row, strict=True):
            _draw(axes, ensemble, curve, dots=axes is row[0])
            axes.set_ylabel(label)
        row[0].set_yscale("log", nonpositive="mask")
    return _finished(figure)


def progress(measure: Measure, logarithmic: bool = False) -> Figure:
    figure = Figure((8, 5.5), layout="constrained")
    for ensemble, axes in zip(ENSEMBLES, figure.subplots(2, 2, sharex=True, sharey=True).flat, strict=True):
        _draw(axes, ensemble, measure.curve)
        if logarithmic:
            axes.set_yscale("log")
    figure.supylabel(measure.name, fontsize="medium")
    return _finished(figure)


def _draw(axes: Axes, ensemble: str, curve: Callable[[Run], Array], dots: bool = False) -> None:
    for method, colour in COLOURS.items():
        for sample in samples(ensemble):
            values = curve(run(sample, method))
            style = ".-" if method == "pms-strict" else "." if dots else "-"
            label = method if sample.number == 1 else None
            axes.plot(np.arange(len(values)), values, style, color=colour, label=label, lw=1, ms=3, alpha=0.8)
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)  # logarithmic, but with room for iteration 0
    axes.set_xlim(0, 12_000)
    axes.set_title(ensemble, fontsize="medium")
    axes.grid(alpha=0.25)


def _finished(figure: Figure) -> Figure:
    figure.supxlabel("iteration", fontsize="medium")
    handles, labels = figure.axes[-1].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    return figure
