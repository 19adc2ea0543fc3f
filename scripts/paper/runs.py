"""One reduction of a sample, and the curves that the paper draws from its history."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from scipy.sparse import csc_array

import pms_mpi
from benchmarks.filtrations import Array

from .ensembles import Sample

Method = Literal["pms-strict", "standard", "twist"]

BASELINES: tuple[Method, ...] = ("standard", "twist")
METHODS: tuple[Method, ...] = ("pms-strict", *BASELINES)  # in the order of the paper's tables


@dataclass(frozen=True)
class Run:
    """Entry i of a curve is the state after i iterations. Entry 0 follows Phase 0, where there is one."""

    cells: int
    history: dict[str, Array]

    @property
    def iterations(self) -> int:
        return len(self.history["additions"]) - 1

    @property
    def additions(self) -> int:
        return int(self.history["additions"].sum())

    @property
    def error(self) -> Array:
        """The relative l1 error. No low is below its final value, so the norm is a difference of sums."""
        sums = self.history["low_sum"]
        return (sums - sums[-1]) / sums[-1]

    @property
    def unsettled(self) -> Array:
        """The share of all columns that are neither a pivot nor zero."""
        return self.history["unsettled"] / self.cells

    @property
    def precision(self) -> Array:
        """The share of the essential estimate that is essential."""
        sizes = self.history["essential_estimate"]
        return sizes[-1] / sizes


@cache
def boundary(sample: Sample) -> csc_array:
    filtration = sample.filtration()
    ones, cells = np.ones(len(filtration.indices), np.int8), len(filtration.dims)
    return csc_array((ones, filtration.indices, filtration.indptr), (cells, cells))


def reduce(sample: Sample, method: Method, **options: Any) -> pms_mpi.Result:
    result = pms_mpi.persistence(boundary=boundary(sample), method=method, **options)
    assert result is not None  # only the other ranks of a communicator get None
    return result


@cache
def run(sample: Sample, method: Method = "pms-strict", **options: Any) -> Run:
    return Run(boundary(sample).shape[0], reduce(sample, method, history=True, **options).history)


def addition_ratio(sample: Sample, baseline: Method) -> float:
    return run(sample).additions / run(sample, baseline).additions


def first(reached: Array) -> int:
    """The first iteration after which a condition holds. Every curve ends at its goal."""
    return int(np.flatnonzero(reached)[0])
