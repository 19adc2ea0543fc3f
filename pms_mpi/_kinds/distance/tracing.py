"""Tracing cycles when a rank has the samples of its own bricks only."""

from collections.abc import Callable

from ..._arrays import Array, Keys
from ..._parallel.layout import Layout
from ..._parallel.team import Team
from ..image.incidences import BrickIncidences
from ..image.matching import Matching
from ..image.sweep import Sweep
from ..image.tiling import Tiling
from ..image.tracing import ImageTracing


class DistanceTracing(ImageTracing):
    """A pair is traced where its death cell lies. The rank that found it in a merge may lack that brick."""

    def __init__(
        self,
        sweep: Sweep,
        tiling: Tiling,
        bricks: range,
        match: Callable[[Matching, int, Array], None],
        team: Team,
    ) -> None:
        super().__init__(sweep, tiling, bricks, match)
        self._holders = Layout.of_counts(team, len(bricks))

    def incidences(self, degree: int, pairs: Keys) -> BrickIncidences:
        """Collective."""
        if self._holders.team.size > 1:
            pairs = pairs[pairs[:, 1] >= 0]
            bricks = super().incidences(degree, pairs).bricks_of(pairs[:, 1])
            _, pairs = self._holders.deliver(bricks, pairs)
        return super().incidences(degree, pairs)
