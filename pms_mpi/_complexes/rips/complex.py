"""A Vietoris-Rips filtration as the reduction sees it."""

from collections.abc import Iterable

import numpy as np

from ..._arrays import Array, Edges, Keys, index_type
from ..._capacity import Need
from ..._errors import InputError
from ..._inputs.sources import DistancesSource, PointsSource, SparseSource
from ..._options import Options
from ..._parallel.digest import digest
from ..._parallel.sorting import sample_sort
from ..._parallel.team import Team
from ..._words import counted
from ..cells import ComputedColumns
from ..computed import ComputedComplex
from . import distances, edges, graph
from .cliques import Search
from .cochains import Cochains
from .points import Cloud
from .simplices import Simplices

RipsSource = PointsSource | DistancesSource | SparseSource

_SAMPLE_ERROR = 4  # the factor by which a sample may overstate the edges without causing a wrong refusal


class RipsComplex(ComputedComplex):
    """Vertices are labelled in the order of their values. The ranks take tiles of the input, and later the
    vertices to search from, in turn.
    """

    _cells: Simplices

    def __init__(self, source: RipsSource, options: Options, team: Team) -> None:
        super().__init__(options, team)
        threshold = np.inf if options.threshold is None else options.threshold
        place = team.rank - (team.size - self._holders)
        self._turn = range(place, 2**62, self._holders) if place >= 0 else range(0)
        with team.ledger.phase("read"):
            births, batches = self._read(source, threshold)
            self._vertices = np.argsort(births, kind="stable")[
                : np.count_nonzero((births <= threshold) & (births < np.inf))
            ]
            self._births, count = births[self._vertices], len(self._vertices)
            labels = np.full(len(births), -1)
            labels[self._vertices] = np.arange(count)
            mine = edges.named(batches, births, labels, threshold, distances.ROUNDING)
        with team.ledger.phase("order"):
            last = mine[0].max(initial=self._births.max(initial=-np.inf))  # before the cut
            kept = mine[0] <= graph.enclosing_radius(team, count, *mine)
            mine = mine if kept.all() else [array[kept] for array in mine]
            self._layout, self._lengths, self._names = sample_sort(team, self._holders, mine)
            built, degree = graph.build_graph(team, count, self._names)
        self.max_dim = 1 if options.max_dim is None else options.max_dim
        self.top = min(self.max_dim + 1, degree)
        self._cells = graph.numbered_simplices(built, self._layout.count, self.top)
        self.key_bound = self._cells.key_bound
        self.attributes = {
            "kind": source.kind,
            "index_bits": 8 * index_type(self.key_bound).itemsize,
            "top_dim": self.max_dim + 1,
            "last_value": float(team.joined(np.array([last])).max()),
        }

    def _read(self, source: RipsSource, threshold: float) -> tuple[Array, Iterable[edges.Batch]]:
        """The values of all vertices, and this rank's edges."""
        batches: Iterable[edges.Batch]
        if isinstance(source, PointsSource):
            cloud = Cloud(source.points, self._options.metric)
            return np.zeros(len(cloud.points)), cloud.edges(threshold, self._turn)
        if isinstance(source, SparseSource):
            births, batch = distances.sparse_parts(source, self._turn)
            batches = [batch]
        else:
            read = distances.square_edges if len(source.distances.shape) == 2 else distances.condensed_edges
            births, batches = (
                distances.diagonal(source.distances, self._turn),
                read(source.distances, threshold, self._turn),
            )
        births = self._team.fold(np.add, births)
        for vertex in np.flatnonzero(np.isnan(births))[:1]:
            raise InputError(f"distances has NaN at ({vertex}, {vertex})")
        if len(births) > 1 and (births == np.inf).all():
            raise InputError(
                "the diagonal is all inf, so no vertex ever enters: it holds the vertices' values. "
                "Set it to 0, and keep inf for missing edges"
            )
        return births, batches

    @staticmethod
    def survey(source: RipsSource, options: Options, holders: int, unseen: bool = False) -> tuple[str, Need]:
        threshold, held = np.inf if options.threshold is None else options.threshold, 0
        if isinstance(source, SparseSource):
            count, least = source.vertices, 0.0
            likely = float(np.count_nonzero(source.lengths <= threshold))
            text = f"sparse distances between {counted(count, 'point')}, {len(source.lengths):,} stored"
        elif isinstance(source, DistancesSource):
            count = distances.vertex_count(source.distances)
            share = 1.0 if unseen else distances.share_within(source.distances, threshold)
            likely, held = share * count * (count - 1) / 2, source.distances.resident
            least = 0.0 if unseen else likely / _SAMPLE_ERROR
            form = "condensed " if len(source.distances.shape) == 1 else ""
            text = f"{form}distances between {counted(count, 'point')}"
        else:
            count, axes = (*source.points.shape, 1)[:2]
            likely = least = count * (count - 1) / 2
            held = 8 * count * axes
            if threshold < np.inf and unseen:
                least = 0.0
            elif threshold < np.inf:
                sampled = count > 2**10 and held < 2**31
                likely = Cloud(source.points, options.metric).estimate_edges(threshold) if sampled else 0.0
                least = likely / _SAMPLE_ERROR
            metric = options.metric_name or "euclidean"
            text = f"{counted(count, 'point')} with {counted(axes, 'coordinate')}, {metric} metric"
        if count >= 2**31:
            raise InputError(f"there are {count:,} points, and at most {2**31 - 1:,} fit")
        need = Need(
            least=held + 32 * count + 32 * least / holders,
            worker=held + 100 * count + 48 * likely / holders,
            root=100 * count,
            advice="Give a --threshold, or a lower one, or take fewer points; a lower --max-dim saves more.",
            node=24 * likely,
        )
        return f"Rips filtration of {text}" + f", threshold {threshold:g}" * bool(threshold < np.inf), need

    def fingerprint(self) -> str:
        mine = slice(None) if self._team.is_root else slice(0)
        return digest(self._team, self._lengths, self._names, self._births[mine], self._vertices[mine])

    def prefers_cohomology(self) -> bool:
        return True

    def _graph(self, degree: int, reverse: bool, cleared: Keys) -> Edges | None:
        return None if reverse else super()._graph(degree, reverse, cleared)

    def _columns(self, reverse: bool, wide: bool) -> ComputedColumns:
        return Cochains(self._cells, self._phase0, wide) if reverse else super()._columns(reverse, wide)

    def _search(self, dim: int) -> Keys:
        vertices = np.arange(self._turn.start, min(self._turn.stop, len(self._vertices)), self._turn.step)
        return Search(self._cells, dim, self._phase0).run(vertices) if dim else vertices

    def _describe(self, keys: Keys, dim: int) -> tuple[Array, Keys]:
        ranks, labels = self._cells.describe(keys, dim + 1)
        values = self._layout.look_up(self._lengths, ranks) if dim else self._births[keys]
        return values, np.sort(self._vertices[labels], axis=1)
