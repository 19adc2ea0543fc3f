from collections.abc import Sequence

from ..._engines.bricks.found import Found
from ..._engines.bricks.piece import Form, Piece
from .matching import Matching

class Morse:
    def __init__(self, matching: Matching, forms: Sequence[Form]) -> None: ...
    def reduce_brick(self, number: int, found: Found, allowance: float) -> Piece: ...
