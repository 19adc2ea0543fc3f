from ..._arrays import Array, Keys
from ..._cycles.incidences import Incidences
from ..._primitives.sets import Bitmap
from .cells import Cells

class ComputedIncidences(Incidences):
    def __init__(
        self, cells: Cells, pairs: Keys, shift: int, phase0: bool, is_top: bool, rank: int, ranks: int
    ) -> None: ...

class StoredIncidences(Incidences):
    def __init__(self, block: object, pairs: Keys, held: Bitmap, pivots: Array, deaths: Bitmap) -> None: ...
