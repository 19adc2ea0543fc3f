from ..._arrays import Array
from ..._primitives.sets import Bitmap

def visit(
    rows: Array, unseen: Bitmap, first: int, stop: int, arrays: tuple[Array, ...], sources: Array, own: Bitmap
) -> Array: ...
def pivots(
    lows: Array, arrays: tuple[Array, ...], sources: Array, own: Bitmap, dropped: Bitmap | None, room: int
) -> tuple[Array, Array]: ...
