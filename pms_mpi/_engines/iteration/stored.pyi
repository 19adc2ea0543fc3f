from ..._arrays import Array
from ..._primitives.sets import Bitmap, KeySet
from .columns import Columns

class StoredColumns(Columns):
    def __init__(
        self, offsets: Array, entries: Array, key_bound: int, reverse: bool = False, is_sparse: bool = False
    ) -> None: ...
    def number_rows(self, rows: KeySet, dropped: Bitmap | None) -> None: ...
    def hold_pivots(self, rows: KeySet, held: Bitmap, pivots: Array) -> None: ...
