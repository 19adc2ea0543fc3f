from .._arrays import Array
from .columns import Columns
from .sets import Bitmap

class StoredColumns(Columns):
    def __init__(
        self,
        offsets: Array,
        entries: Array,
        reverse: bool,
        paired: Bitmap,
        spent: Bitmap,
        held: Bitmap,
        pivots: Array,
    ) -> None: ...
