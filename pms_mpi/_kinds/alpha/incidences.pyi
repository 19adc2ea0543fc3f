from collections.abc import Callable, Sequence

from ..._arrays import Array, Keys
from ..._cycles.incidences import Incidences
from .names import Names

class AlphaIncidences(Incidences):
    def __init__(
        self,
        degree: int,
        pairs: Keys,
        names: Names,
        starts: Sequence[int],
        start: int,
        stop: int,
        read: Callable[[int], tuple[Array, ...]],
    ) -> None: ...
