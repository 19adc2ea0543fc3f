from .found import Found
from .piece import Piece

def cancel(piece: Piece, found: Found, allowance: float) -> None: ...
