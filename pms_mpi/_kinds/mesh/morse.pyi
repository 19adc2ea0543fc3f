from collections.abc import Sequence

from ..._engines.bricks.found import Found
from ..._engines.bricks.piece import Form, Piece
from .stars import Stars

class Morse:
    def __init__(self, stars: Stars) -> None: ...
    def piece(self, forms: Sequence[Form], found: Found) -> Piece: ...
