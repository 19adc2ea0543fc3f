from ..._engines.iteration.cells import ComputedColumns
from .simplices import Simplices

class Cochains(ComputedColumns):
    def __init__(self, simplices: Simplices, phase0: bool, wide: bool) -> None: ...
