"""The paper's three measures of progress, each with the levels of its table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from benchmarks.filtrations import Array

from . import published
from .ensembles import ENSEMBLES, Sample
from .runs import METHODS, Method, Run, first, run


@dataclass(frozen=True)
class Measure:
    name: str
    curve: Callable[[Run], Array]
    rises: bool
    table: Mapping[float, Sequence[int]]

    def iterations(self, reduction: Run, level: float) -> int:
        """How many iterations reach a level."""
        curve = self.curve(reduction)
        return first(curve >= level if self.rises else curve <= level)

    def as_the_paper_counts(self, sample: Sample, method: Method, level: float) -> int:
        """The paper's iteration 1 is the untouched matrix, and its iteration 2 includes Phase 0."""
        if self.iterations(run(sample, "standard"), level) == 0:
            return 1
        return 1 + max(1, self.iterations(run(sample, method), level))

    def published(self, ensemble: str, method: Method, level: float) -> int:
        return self.table[level][len(METHODS) * list(ENSEMBLES).index(ensemble) + METHODS.index(method)]


ERROR = Measure("relative l1 error", lambda reduction: reduction.error, False, published.ERROR)
UNREDUCED = Measure("unreduced share", lambda reduction: reduction.unsettled, False, published.UNREDUCED)
PRECISION = Measure("essential precision", lambda reduction: reduction.precision, True, published.PRECISION)
MEASURES = (ERROR, UNREDUCED, PRECISION)
