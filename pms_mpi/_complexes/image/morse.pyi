from collections.abc import Sequence

from ..._settling.found import Found
from ..._settling.piece import Form, Piece
from .matching import Matching

class Morse:
    def __init__(self, matching: Matching, forms: Sequence[Form]) -> None: ...
    def settle(self, number: int, found: Found, allowance: float) -> Piece: ...
