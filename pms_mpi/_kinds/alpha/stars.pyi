from collections.abc import Sequence

from ..._arrays import Array

class Stars:
    searched: int
    image_bits: int
    is_weighted: bool
    def __init__(
        self, points: Array, nodes: Array, frame: Array, lattice: Sequence[Sequence[float]], reach: int
    ) -> None: ...
    @property
    def vertices(self) -> int: ...
    def surround(self, node: int) -> None: ...
