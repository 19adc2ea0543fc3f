from collections.abc import Sequence

from .._arrays import Array, Keys
from .block import Block

class Courier:
    pivots_sent: int
    supplied: Sequence[int]
    def __init__(self, block: Block, ranks: int) -> None: ...
    def wishes(self, slots: Keys, ahead: int) -> Array: ...
    def answer(
        self, wishes: Array, starts: Keys, own_rank: int, ahead: int, entries: int
    ) -> tuple[Array, Keys]: ...
    def trim(self, rows: int) -> None: ...
