from collections.abc import Callable

from .found import Found
from .piece import Piece

def reduce_locally(
    piece: Piece, found: Found, allowance: float, is_urgent: Callable[[], bool] | None = None
) -> None: ...
