from collections.abc import Sequence

from ..._arrays import Array
from .shapes import Shape

SHIFT: int

class Stars:
    number: int
    count: int
    def __init__(
        self, shapes: Sequence[Shape], top: int, is_simplicial: bool, keeps_names: bool = False
    ) -> None: ...
    def sweep(
        self, number: int, blocks: Sequence[tuple[Array, Array, int]], vertices: Array, values: Array
    ) -> None: ...
    def arrays(self) -> tuple[Array, Array, Array, Array, list[Array]]: ...
