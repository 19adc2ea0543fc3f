from collections.abc import Callable

from ..._arrays import Array, Keys
from ..._cycles.incidences import Incidences
from .matching import Matching
from .tiling import Tiling

class CachedBrick:
    def __init__(self, samples: Array) -> None: ...
    def samples(self) -> Array: ...

class BrickIncidences(Incidences):
    def __init__(
        self,
        degree: int,
        pairs: Keys,
        tiling: Tiling,
        is_dual: bool,
        bricks: range,
        cache: list[CachedBrick | None],
        read: Callable[[int], None],
        match: Callable[[int], Matching],
    ) -> None: ...
    def bricks_of(self, names: Keys) -> Keys: ...
