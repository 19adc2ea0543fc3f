from collections.abc import Sequence

from ..._arrays import Array, Keys
from ..._engines.bricks.found import Found
from ..._engines.bricks.piece import Form, Piece
from .simplices import Simplices

class Voronoi:
    def __init__(self, simplices: Simplices) -> None: ...
    def piece(self, number: int, forms: Sequence[Form], found: Found) -> Piece: ...
    def directory(self, reduced: Piece, found: Found) -> list[tuple[Keys, Array]]: ...
