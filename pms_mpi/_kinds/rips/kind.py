"""The Vietoris-Rips filtration of points or of distances."""

from typing import Any

import numpy as np

from ... import _limits
from ..._capacity import Need
from ..._engines.contract import Engine
from ..._engines.iteration.engine import Iteration
from ..._engines.loop import Job
from ..._errors import InputError
from ..._inputs.sources import DistancesSource, PointsSource, SparseSource
from ..._options import Options
from ..._results.diagrams import recorded_option
from ..._words import counted
from ..base import Quantity
from ..clouds import CloudKind, name_of
from . import distances
from .filtration import RipsSource, needs_only_forest
from .lunes.memory import is_dense, stored_bytes, working_bytes
from .points import FEW_POINTS, Cloud, box_of, has_kernel, is_euclidean

_MOST_DEGREE = 8  # that the kernels of the lunes have room for
_FEW_AXES = 4
_SAMPLE_ERROR = 4  # the factor by which a sample may overstate the edges without causing a wrong refusal


class Rips(CloudKind[RipsSource]):
    default_max_dim = 1
    is_by_diameter = True

    def __init__(self, source: RipsSource, options: Options) -> None:
        super().__init__(source, options)
        self._threshold = np.inf if options.threshold is None else options.threshold
        if isinstance(source, PointsSource):
            box_of(self.options, self.axes)
        elif isinstance(source, SparseSource):
            self.count = source.vertices
        else:
            self.count = distances.vertex_count(source.distances)
        if self.count >= 2**31:
            raise InputError(f"there are {self.count:,} points, and at most {2**31 - 1:,} fit")

    def describe(self) -> str:
        source, points = self.source, counted(self.count, "point")
        if isinstance(source, PointsSource):
            metric = self.options.metric_name or "euclidean"
            text = f"{points} with {counted(self.axes, 'coordinate')}, {metric} metric{self.box_phrase()}"
        elif isinstance(source, SparseSource):
            text = f"sparse distances between {points}, {len(source.lengths):,} stored"
        else:
            text = f"{'condensed ' * (len(source.distances.shape) == 1)}distances between {points}"
        return f"Rips filtration of {text}" + f", threshold {self._threshold:g}" * (self._threshold < np.inf)

    @staticmethod
    def quantity(attributes: dict[str, Any]) -> Quantity:
        is_length = name_of(recorded_option(attributes, "metric")) in ("euclidean", "cityblock", "chebyshev")
        return Quantity(unit=attributes.get("unit", "") * is_length)

    def memory(self, ranks: int, job: Job | None = None) -> Need:
        if self._takes_lunes(job):
            return self._memory_by_lunes(self.options.workers(ranks), self.options.holders(ranks), job)
        source, count, holders = self.source, self.count, self.options.holders(ranks)
        is_forest = needs_only_forest(self.options)  # the number of edges then does not matter
        held, least, likely = self._sizes(may_sample=not is_forest and self._may_sample(job))
        own = held + 100 * count + held * isinstance(source, PointsSource)  # the tree has a copy
        if is_forest:
            entries = 48 * len(source.lengths) / holders if isinstance(source, SparseSource) else 0
            worker, advice = own + 100 * count + entries, f"Take fewer points{self._alternative()}."
            return Need(holders, held + 32 * count, worker, 100 * count, advice, node=24 * count)
        more = "H0 alone needs far less with the default method, and without --history"
        more = "a lower --max-dim saves more" if self.max_dim else more
        advice = f"Give a --threshold, or a lower one, or take fewer points; {more}{self._alternative()}."
        least, worker = held + 32 * count + 32 * least / holders, own + 48 * likely / holders
        return Need(holders, least, worker, 100 * count, advice, node=24 * likely)

    def engine(self, job: Job) -> Engine:
        if self._takes_lunes(job):
            from .lunes.engine import ByLunes
            from .lunes.geometry import Geometry

            return ByLunes(Geometry(self.source, self.options, job.team), self.max_dim, job)
        from .complex import RipsComplex

        complex_ = RipsComplex(self.source, self.options, self.max_dim, job.team, self._alternative())
        return Iteration(complex_, job)

    def _takes_lunes(self, job: Job | None) -> bool:
        """A side, a budget and the paper's methods need the whole complex, as does a checkpoint of that."""
        if job and job.manifest:
            return "lunes" in job.manifest
        if {"method", "side", "budget"} & set(self.options.given()) or self.max_dim > _MOST_DEGREE:
            return False
        if not self.max_dim:  # a forest takes one pass over all pairs, which only a k-d tree can beat
            return (
                bool(self.points)
                and self.axes <= _FEW_AXES
                and is_euclidean(self.options.metric)
                and not self.box
            )
        source = self.source
        if isinstance(source, SparseSource) and len(source.rows) > _limits.HUB_EDGES:
            return bool(
                max(np.bincount(ends).max() for ends in (source.rows, source.columns)) <= _limits.HUB_EDGES
            )
        return True

    def _memory_by_lunes(self, workers: int, holders: int, job: Job | None) -> Need:
        """Points under a norm need no edges, so a job is spared counting them."""
        source, count = self.source, self.count
        has_tree = isinstance(source, PointsSource) and has_kernel(self.options.metric, self.box)
        held, least, likely = self._sizes(may_sample=not (job and has_tree) and self._may_sample(job))
        own, root = working_bytes(count, likely, self.max_dim, workers)
        advice = f"Give a --threshold, or a lower one, or take fewer points{self._alternative()}."
        if has_tree:  # which has two more copies of the points
            node = stored_bytes(count, self.axes, likely)
            return Need(workers, 3 * held + 32 * count, 3 * held + own, root, advice, node=node)
        reading, kept = (24, 8 * count**2) if is_dense(count, likely) else (100, 24 * likely)
        worker = held + max(own, reading * likely / holders)
        return Need(workers, held + 32 * count + 16 * least / holders, worker, root, advice, node=kept)

    def _may_sample(self, job: Job | None) -> bool:
        """A dry run unpacks nothing, and a job does not count the edges of a few points, which all fit."""
        return not (self.points and self.count <= FEW_POINTS) if job else not self.source.is_packed

    def _sizes(self, may_sample: bool) -> tuple[int, float, float]:
        """The bytes of the input that every rank holds, and the least and the likely number of edges."""
        source, threshold, pairs = self.source, self._threshold, self.count * (self.count - 1) / 2
        if isinstance(source, SparseSource):
            return 0, 0, int(np.count_nonzero(source.lengths <= threshold))
        if isinstance(source, DistancesSource):
            likely = pairs * (distances.share_within(source.distances, threshold) if may_sample else 1)
            return source.distances.resident, likely / _SAMPLE_ERROR * may_sample, likely
        held = 8 * self.count * self.axes
        if threshold == np.inf or not may_sample:
            return held, pairs * (threshold == np.inf), pairs
        is_sampled = 0 < held < 2**31
        likely = Cloud(source.points, self.options).estimate_edges(threshold) if is_sampled else 0.0
        return held, likely / _SAMPLE_ERROR, likely

    def _alternative(self) -> str:
        """What ends a refusal for size, if the input has an alpha complex."""
        if not self.points or self.axes not in (2, 3) or not is_euclidean(self.options.metric):
            return ""
        instead = " in place of --threshold" * (self.options.threshold is not None)
        reason = "it is by radius, and grows with the points, not their pairs"
        return f". Or use --filtration alpha{instead}: {reason}"
