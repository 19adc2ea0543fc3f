from ..._arrays import Array
from ..._primitives.sets import Bitmap
from .columns import Columns

class StoredColumns(Columns):
    def __init__(
        self,
        offsets: Array,
        entries: Array,
        key_bound: int,
        reverse: bool = False,
        paired: Bitmap | None = None,
        owned: Bitmap | None = None,
        pivots: Array | None = None,
    ) -> None: ...
    def drop(self, rows: Bitmap) -> None: ...
