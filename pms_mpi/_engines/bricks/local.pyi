from .found import Found
from .piece import Piece

def reduce_locally(piece: Piece, found: Found, allowance: float) -> None: ...
