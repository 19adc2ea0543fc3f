from collections.abc import Sequence
from enum import IntEnum

from ..._arrays import Array

class Form(IntEnum):
    SKIPPED = 0
    GRAPH = 1
    MATRIX = 2
    DUAL_GRAPH = 3

class Degree:
    form: Form
    def __init__(self, form: Form) -> None: ...
    @property
    def count(self) -> int: ...
    def arrays(self) -> tuple[Array, Array, Array]: ...

class Piece:
    first: int
    stop: int
    degrees: list[Degree]
    joins: int
    def __init__(self, first: int, stop: int, forms: Sequence[Form]) -> None: ...
    @property
    def nbytes(self) -> int: ...
    def absorb(self, following: Piece) -> None: ...
    def packed(self) -> Array: ...
    @staticmethod
    def unpacked(packed: Array, forms: Sequence[Form]) -> Piece: ...
