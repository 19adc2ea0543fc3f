from collections.abc import Sequence
from typing import final

from ..._arrays import Array

NO_PLANE: int

@final
class Planes:
    def __init__(
        self,
        start: int,
        stop: int,
        extents: Sequence[int],
        bits: Sequence[int],
        weights: Sequence[float],
        wraps: Sequence[bool],
    ) -> None: ...
    def put(self, sides: Array, corner: Sequence[int]) -> None: ...
    def digest(self) -> int: ...
    def ends(self) -> Array: ...
    def begin(self, beyond: Array) -> None: ...
    def end(self) -> None: ...
    def fill(self, offsets: Array) -> None: ...
