"""The paper's four tables. A cell holds our figure, then the paper's in brackets."""

from collections.abc import Iterator
from itertools import product

from . import markdown, published
from .ensembles import ENSEMBLES, SAMPLES, Sample
from .measures import MEASURES, Measure
from .runs import BASELINES, METHODS, addition_ratio, run


def all_tables() -> Iterator[str]:
    yield addition_ratios()
    yield from map(iterations_to, MEASURES)


def addition_ratios() -> str:
    rows = []
    for place, (ensemble, baseline) in enumerate(product(ENSEMBLES, BASELINES)):
        ours = (addition_ratio(Sample(ensemble, number), baseline) for number in SAMPLES)
        theirs = (published.ADDITION_RATIOS[number][place] for number in SAMPLES)
        cells = " / ".join(f"{run(Sample(ensemble, number)).cells:,}" for number in SAMPLES)
        rows.append([ensemble, baseline, *map("{:.2f} ({:.2f})".format, ours, theirs), cells])
    header = ["ensemble", "baseline", *(f"sample {number}" for number in SAMPLES), "our cells"]
    return markdown.table("Additions of pms-strict over those of a baseline", header, rows)


def iterations_to(measure: Measure) -> str:
    """For the first sample of each ensemble."""
    rows = []
    for ensemble, method in product(ENSEMBLES, METHODS):
        ours = (measure.iterations(run(Sample(ensemble, 1), method), level) for level in measure.table)
        theirs = (measure.published(ensemble, method, level) for level in measure.table)
        rows.append([ensemble, method, *map("{:,} ({:,})".format, ours, theirs)])
    header = ["ensemble", "method", *(f"{level:g}" for level in measure.table)]
    return markdown.table(f"Iterations to a level of {measure.name}", header, rows)
