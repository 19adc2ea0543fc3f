from .._arrays import Array
from .._primitives.sets import Bitmap
from .columns import Columns

class StoredColumns(Columns):
    def __init__(
        self, offsets: Array, entries: Array, reverse: bool, paired: Bitmap, owned: Bitmap, pivots: Array
    ) -> None: ...
    def drop(self, rows: Bitmap) -> None: ...
