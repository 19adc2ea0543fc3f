from ..._arrays import Keys
from .columns import Columns

class Cells:
    key_bound: int
    def beta(self, keys: Keys, up: bool) -> Keys: ...
    def ends(self, keys: Keys, up: bool, phase0: bool) -> Keys: ...

class ComputedColumns(Columns):
    drops_rows: bool
    def __init__(self, cells: Cells, reverse: bool, phase0: bool, wide: bool) -> None: ...
