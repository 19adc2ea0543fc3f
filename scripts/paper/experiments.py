"""Tables that the paper lacks: they explain its differences from ours, and measure its optional parts."""

from collections.abc import Iterator
from itertools import product

from . import markdown
from .ensembles import ENSEMBLES, Sample, Shape, circle_product, samples
from .markdown import span
from .measures import ERROR, MEASURES, PRECISION
from .runs import BASELINES, METHODS, addition_ratio, reduce, run

MANY_SAMPLES = 30
BUDGETS = (20, 100)
PRIORITIES = ("none", "neighbours", "negative")


def all_tables() -> Iterator[str]:
    for experiment in (spread, ties, compression, priorities):
        yield experiment()


def spread() -> str:
    """The paper's samples are unknown, so its entries can only be held against a range of ours."""
    columns = [*map(_spread, ENSEMBLES), _spread("Sphere product", circle_product)]
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return markdown.table(f"The range of {MANY_SAMPLES} samples", ["", *ENSEMBLES, "Circle product"], rows)


def _spread(ensemble: str, shape: Shape | None = None) -> dict[str, str]:
    many = [Sample(ensemble, number, shape=shape) for number in range(1, MANY_SAMPLES + 1)]
    runs = [run(sample) for sample in many]
    inside = []
    for measure, method in product(MEASURES, METHODS):
        for level in measure.table:
            ours = [measure.as_the_paper_counts(sample, method, level) for sample in many]
            inside.append(min(ours) <= measure.published(ensemble, method, level) <= max(ours))
    return {
        "cells": span(each.cells for each in runs),
        "iterations": span(each.iterations for each in runs),
        **{
            f"additions over {baseline}'s": span((addition_ratio(each, baseline) for each in many), ".2f")
            for baseline in BASELINES
        },
        "iterations to precision 0.95": span(PRECISION.iterations(each, 0.95) for each in runs),
        "the paper's iteration counts within our range": f"{sum(inside)} of {len(inside)}",
    }


def ties() -> str:
    """Shuffled ties are slow to reduce, so this takes the two smallest of the first samples."""
    orders = ((True, False), (False, False), (True, True))
    rows = []
    for ensemble, (rounded, shuffled) in product(("Gaussian", "Trefoil knot"), orders):
        sample = Sample(ensemble, 1, rounded, shuffled)
        name = f"{'rounded' if rounded else 'exact'}, {'random' if shuffled else 'lexicographic'}"
        strict = run(sample)
        ratios = (f"{addition_ratio(sample, baseline):.2f}" for baseline in BASELINES)
        precise = PRECISION.iterations(strict, 0.95)
        rows.append([ensemble, name, strict.iterations, strict.additions, *ratios, precise])
    header = ["ensemble", "scales, ties", "iterations", "additions", "over standard's", "over twist's"]
    return markdown.table("The order within ties", [*header, "iterations to precision 0.95"], rows)


def compression() -> str:
    rows = []
    for ensemble in ENSEMBLES:
        plain = [run(sample) for sample in samples(ensemble)]
        compressed = [run(sample, compress=True) for sample in samples(ensemble)]
        shares = (after.additions / before.additions for before, after in zip(plain, compressed, strict=True))
        columns = (
            (each.iterations for each in plain),
            (each.iterations for each in compressed),
            (PRECISION.iterations(each, 1) for each in plain),
            (f"{share:.2f}" for share in shares),
        )
        rows.append([ensemble, *(", ".join(map(str, column)) for column in columns)])
    header = ["ensemble", "iterations without", "with", "to precision 1 without", "additions, with / without"]
    return markdown.table("Clearing by compression, in three samples", header, rows)


def priorities() -> str:
    firsts = [Sample(ensemble, 1) for ensemble in ENSEMBLES]
    rows: list[list[object]] = []
    for budget, priority in [(None, "none"), *product(BUDGETS, PRIORITIES)]:
        runs = (run(sample, budget=budget, priority=priority) for sample in firsts)
        counts = ((ERROR.iterations(r, 0.1), PRECISION.iterations(r, 1), r.iterations) for r in runs)
        rows.append([budget or "unlimited", priority, *("{:,} / {:,} / {:,}".format(*c) for c in counts)])
    rows.append(["after Phase 0", "known negative", *map(_known_negative, firsts)])
    title = "Priorities: iterations to an l1 error of 0.1 / to precision 1 / to the end"
    return markdown.table(title, ["budget", "priority", *ENSEMBLES], rows)


def _known_negative(sample: Sample) -> str:
    """How many of the columns that Phase 0 leaves unsettled have a beta."""
    beta = reduce(sample, "pms-strict", max_iterations=0).estimate["bounds"][:, 0]
    return f"{(beta >= 0).sum():,} of {len(beta):,} columns"
