from collections.abc import Sequence

from ..._arrays import Array, Keys
from ..._settling.found import Found
from ..._settling.piece import Form, Piece
from .names import Names
from .stars import Stars

LAST_NAME: int

class Simplices:
    has_clash: bool
    last_value: float
    def __init__(
        self, stars: Stars, names: Names, starts: Sequence[int], limit: float, scale: float
    ) -> None: ...
    def work_out(self) -> None: ...
    def piece(self, number: int, forms: Sequence[Form], found: Found) -> Piece: ...
    def directory(self, cancelled: Piece, found: Found) -> list[tuple[Keys, Array]]: ...
    def listed(self, dim: int) -> tuple[Keys, Array, Keys]: ...
