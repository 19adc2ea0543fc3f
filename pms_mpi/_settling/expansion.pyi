from .._arrays import Array
from .._primitives.sets import Bitmap

def substitute(
    offsets: Array, entries: Array, rows: Bitmap, table_offsets: Array | None, table: Array | None, room: int
) -> tuple[Array, Array] | None: ...
