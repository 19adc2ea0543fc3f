"""The plot of modelled speed-up against ranks."""

from collections.abc import Sequence
from pathlib import Path

from .records import Record


def draw(records: Sequence[Record], path: Path) -> None:
    from matplotlib.figure import Figure  # slow to import, and most suites draw nothing

    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    axes = figure.subplots()
    counts = sorted({record["ranks"] for record in records})
    axes.plot(counts, counts, ":", color="grey", label="linear")
    for name in dict.fromkeys(record["workload"] for record in records):
        points = sorted((r["ranks"], r["modelled_speed_up"]) for r in records if r["workload"] == name)
        axes.plot(*zip(*points, strict=True), "o-", label=name)
    axes.set_xscale("log", base=2)
    axes.set_yscale("log", base=2)
    axes.set_xticks(counts, map(str, counts))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xlabel="ranks", ylabel="modelled speed-up over one process")
    axes.set_title("A model: the critical path, with a core for every rank")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=130)
