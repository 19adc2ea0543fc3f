from collections.abc import Sequence

from ..._arrays import Array
from ..._engines.iteration.cells import Cells

class Cubes(Cells):
    def __init__(self, ranks: Array, sites: Array, strides: Sequence[int], dual: bool, void: int) -> None: ...
